package nsesss

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// Reply is a reply as it was sent.
type Reply struct {
	FormID string
	Sent   time.Time
	// Box and MessageIDs are those of the data messages, if the reply went in any.
	Box        string
	MessageIDs []string
	// Files must be in the same order on each repeat. The first is the main one.
	Files []File
}

// Settle files a reply in the document that [Client.Open] has reserved, and closes the dossier.
func (c *Client) Settle(ctx context.Context, reply Reply) error {
	dossierID := identify(reply.FormID, dossierPart)
	replyID := identify(reply.FormID, replyPart)
	opened, err := c.find(ctx, dossier, dossierID)
	if err != nil {
		return fmt.Errorf("finding the dossier: %w", err)
	}
	reserved, err := c.find(ctx, document, replyID)
	if err != nil {
		return fmt.Errorf("finding the reserved reply: %w", err)
	}
	// These steps are checked even in a closed dossier: if a clerk has closed it early, the reply is not in it.
	if err := c.attach(ctx, replyID, reserved, reply.Files); err != nil {
		return fmt.Errorf("filing the reply's files: %w", err)
	}
	for _, messageID := range reply.MessageIDs {
		if err := c.recordDispatch(ctx, reserved, reply, messageID); err != nil {
			return fmt.Errorf("recording the dispatch: %w", err)
		}
	}
	if err := c.closeDossier(ctx, dossierID, opened.Text("StavSpisu")); err != nil {
		return fmt.Errorf("closing the dossier: %w", err)
	}
	return nil
}

func (c *Client) recordDispatch(ctx context.Context, profile *xmldoc.Element, reply Reply, messageID string) error {
	replyID := identify(reply.FormID, replyPart)
	id := identify(replyID, "dispatch "+messageID)
	known := findByID(profile.All("Vypraveni"), id)
	if known == nil {
		err := c.event(ctx, "VypraveniZalozeni", func(m message) {
			m.openDispatch("DokumentZaevidovaniVypraveni", replyID, id)
			m.party("Adresat", reply.Box)
			m.openConsignment("")
			m.Element("StavZasilky", "nevypraveno").Element("DatumCasVytvoreni", dateTime(reply.Sent))
			m.Close().Close().Close()
		})
		if err != nil {
			return err
		}
	}
	// A service need not report the state, but then shows the dispatch by its day or its message.
	info := known.Find("ZasilkaInfo")
	state := info.Text("StavZasilky")
	if (state != "" && state != "nevypraveno") || info.Text("DatumVypraveni") != "" || info.Text("dmID") != "" {
		return nil
	}
	return c.event(ctx, "VypraveniVypraveno", func(m message) {
		m.openDispatch("DokumentVypravenoVypraveni", replyID, id)
		m.openConsignment(messageID)
		m.Element("StavZasilky", "vypraveno").Element("DatumCasVytvoreni", dateTime(reply.Sent))
		m.moment("DatumVypraveni", "CasVypraveni", reply.Sent)
		m.Close().Close().Close()
	})
}

// openDispatch leaves the named element and its Vypraveni open.
func (m message) openDispatch(name, documentID, id string) {
	m.Open(name)
	m.reference("IdDokument", documentID)
	m.Open("Vypraveni")
	m.id(id)
}

func (c *Client) closeDossier(ctx context.Context, id, state string) error {
	if state == "nevyrizen" || state == "otevren" {
		err := c.event(ctx, "SpisVyrizeni", func(m message) {
			m.reference("SpisId", id)
			m.Open("Vyrizeni").Element("ZpusobVyrizeni", "dokumentem")
			m.Element("DatumCasVyrizeni", dateTime(time.Now())).Close()
		})
		if err != nil {
			return err
		}
		// Some services close a dossier as they settle it.
		settled, err := c.find(ctx, dossier, id)
		if err != nil {
			return err
		}
		state = settled.Text("StavSpisu")
	}
	if state != "nevyrizen" && state != "otevren" && state != "vyrizen" {
		return nil // Every other state comes after closing.
	}
	return c.event(ctx, "SpisUzavreni", func(m message) {
		m.reference("SpisId", id)
		m.Element("DatumCasUzavreni", dateTime(time.Now()))
	})
}
