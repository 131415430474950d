package nsesss

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// The parts of a form's dossier, from which their ids derive.
const (
	formPart    = "form"
	dossierPart = "dossier"
	replyPart   = "reply"
)

// Form is a form as it arrived.
type Form struct {
	// ID is the form's own, from which all ids in the records service derive.
	ID string
	// Title is the Czech name of what is asked for.
	Title    string
	Received time.Time
	// Box, MessageID and SenderReference are those of the data message, if the form came in one.
	Box, MessageID, SenderReference string
	// Files must be in the same order on each repeat. The first is the main one.
	Files []File
}

// Numbers are what a reply quotes. Whether a service gives each depends on its settings.
type Numbers struct {
	// Reply is the reply's reference number (číslo jednací), and File the dossier's mark (spisová značka).
	Reply, File string
}

// Open files a form in a new dossier, and reserves a document there for the reply. A repeat returns the same numbers.
func (c *Client) Open(ctx context.Context, form Form) (Numbers, error) {
	formID := identify(form.ID, formPart)
	dossierID := identify(form.ID, dossierPart)
	title := cmp.Or(form.Title, "Nerozpoznaný formulář")

	filed, err := c.ensure(ctx, document, formID, func(m message) { m.form("Žádost: "+title, form) })
	if err != nil {
		return Numbers{}, fmt.Errorf("filing the form: %w", err)
	}
	if err := c.attach(ctx, formID, filed, form.Files); err != nil {
		return Numbers{}, fmt.Errorf("filing the form's files: %w", err)
	}
	opened, err := c.ensure(ctx, dossier, dossierID, func(m message) {
		m.Element("ZpusobVedeni", "SbernyArch")
		m.heading(title, form.ID)
		m.Open("DokumentyVlozene").Open("DokumentIdVlozeny")
		m.reference("DokumentId", formID)
		m.Element("PoradiVeSpisu", "1").Element("StavZarazeniDoSpisu", "Vlozen").Close().Close()
	})
	if err != nil {
		return Numbers{}, fmt.Errorf("opening the dossier: %w", err)
	}
	reserved, err := c.ensure(ctx, document, identify(form.ID, replyPart), func(m message) {
		m.Element("Forma", "digitalni")
		m.heading("Odpověď: "+title, form.ID)
		m.counts()
		m.Open("VlozenVeSpisu")
		m.reference("SpisId", dossierID)
		m.Close()
	})
	if err != nil {
		return Numbers{}, fmt.Errorf("reserving the reply: %w", err)
	}
	return Numbers{
		Reply: xmldoc.Clip(reserved.Text("CisloJednaci"), maxReference),
		File:  xmldoc.Clip(cmp.Or(opened.Text("SpisovaZnacka"), reserved.Text("SpisovaZnacka")), maxReference),
	}, nil
}

func (m message) form(title string, form Form) {
	m.Element("Forma", "digitalni")
	m.heading(title, form.ID)
	m.Optional("CjOdesilatel", xmldoc.Clip(form.SenderReference, maxReference))
	m.counts()
	// A delivery needs an address, which a form from another system lacks.
	if form.Box == "" {
		return
	}
	m.Open("Doruceni")
	m.party("Odesilatel", form.Box)
	m.openConsignment(form.MessageID)
	m.moment("DatumDoruceni", "CasDoruceni", form.Received)
	m.Close().Close()
}
