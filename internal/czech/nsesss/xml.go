package nsesss

import (
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// Namespace is that of the interface's edition of 2024.
const Namespace = "http://www.mvcr.cz/nsesss/2024/api"

// Success is the one result code that the standard defines.
const Success = "0000"

// The longest texts that the schema takes, in characters.
const (
	maxID        = 40
	maxSystemID  = 10
	maxActor     = 50
	maxTitle     = 100
	maxReference = 50
)

// identify makes the id of a part of a form's dossier. Every repeat, on any node, comes to the same one.
func identify(formID, part string) string {
	return fmt.Sprintf("%x", sha256.Sum256([]byte(formID+"\x00"+part)))[:maxID]
}

// message writes a request.
type message struct {
	*xmldoc.Writer
	config *Config
}

func (m message) id(value string) { m.idOf(m.config.Source, value) }

func (m message) idOf(system, value string) {
	m.Open("Identifikator").Element("HodnotaID", value).Element("ZdrojID", system).Close()
}

// reference writes an element that holds nothing but an id.
func (m message) reference(name, id string) {
	m.Open(name)
	m.id(id)
	m.Close()
}

func (m message) authorization() {
	m.Open("Autorizace").Element("provedlKdo", m.config.Actor).Element("provedlKdy", dateTime(time.Now())).Close()
}

// heading writes what the profiles of a document and of a dossier both begin with.
func (m message) heading(title, formID string) {
	m.Element("Nazev", xmldoc.Clip(title, maxTitle))
	m.Element("Popis", "Formulář "+formID)
	if m.config.Classification != "" {
		m.Open("VecnaSkupina")
		m.idOf(m.config.Target, m.config.Classification)
		m.Close()
	}
}

// counts writes the numbers of sheets and enclosures, which the schema demands though they describe paper.
func (m message) counts() {
	m.Element("PocetListu", "0").Element("PocetPriloh", "0").Element("DruhPriloh", "").Element("PocetListuPriloh", "0")
}

// party writes a sender or an addressee, of whom only the box is told.
func (m message) party(name, box string) {
	m.Open(name)
	m.Open("Subjekt").Element("TypSubjektu", "Neurceno").Close()
	m.Open("Adresa").Open("AdresaDS").Element("IdDb", box).Close().Close()
	m.Close()
}

// openConsignment leaves ZasilkaInfo open for what differs between a delivery and a dispatch.
func (m message) openConsignment(messageID string) {
	m.Open("ZasilkaInfo").Element("ZpusobManipulaceId", "DatovaSchranka").Optional("dmID", messageID)
}

func (m message) content(id string, file File) {
	m.Open("Soubor", "dmMimeType", file.mimeType(), "dmFileDescr", file.name())
	m.Open("dmEncodedContent").Raw(base64.StdEncoding.EncodeToString(file.Content)).Close()
	m.id(id)
	m.Close()
}

func dateTime(t time.Time) string { return t.Format(time.RFC3339) }

// moment writes a time as the two elements that the schema splits it into. The day is the Czech one.
func (m message) moment(dateName, timeName string, t time.Time) {
	local := t.In(extract.Zone())
	m.Element(dateName, local.Format(time.DateOnly)).Element(timeName, local.Format("15:04:05Z07:00"))
}

// findByID returns the one of some elements that has an id, or nil.
func findByID(elements []*xmldoc.Element, id string) *xmldoc.Element {
	for _, element := range elements {
		if element.Text("Identifikator", "HodnotaID") == id {
			return element
		}
	}
	return nil
}
