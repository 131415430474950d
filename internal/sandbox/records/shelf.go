package records

import (
	"slices"

	"github.com/roadside-xroad/roadside/internal/czech/nsesss"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// ID is an id as the standard has it: a value, and the system that chose it.
type ID struct{ Value, System string }

// The states of a dossier.
const (
	Open    = "otevren"
	Settled = "vyrizen"
	Closed  = "uzavren"
)

// Dossier is a file of documents (spis).
type Dossier struct {
	ID                 ID
	Title, Mark, State string
}

// Document is a filed document.
type Document struct {
	ID, Dossier   ID
	Title, Number string
	// From and MessageID are those of the data message in which it arrived, if any.
	From, MessageID string
	Files           []File
	Dispatches      []Dispatch
}

// File is a stored file.
type File struct {
	ID ID
	nsesss.File
}

// Dispatch is one sending of a document. It has no MessageID until it has been sent.
type Dispatch struct {
	ID            ID
	To, MessageID string
}

// shelf is all that the service holds. Its lists are in the order of creation.
type shelf struct {
	dossiers  []Dossier
	documents []Document
	files     []File
	repeats   int
}

// Dossiers returns all dossiers.
func (s *Service) Dossiers() []Dossier {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.dossiers)
}

// Documents returns all documents.
func (s *Service) Documents() []Document {
	s.mu.Lock()
	defer s.mu.Unlock()
	documents := slices.Clone(s.documents)
	for i := range documents {
		documents[i].Dispatches = slices.Clone(documents[i].Dispatches)
	}
	return documents
}

// Repeats returns how often the service has been told to make or do something a second time.
func (s *Service) Repeats() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.repeats
}

// idOf reads the Identifikator in an element.
func idOf(e *xmldoc.Element) ID {
	return ID{Value: e.Text("Identifikator", "HodnotaID"), System: e.Text("Identifikator", "ZdrojID")}
}

func (d Dossier) key() ID  { return d.ID }
func (d Document) key() ID { return d.ID }
func (f File) key() ID     { return f.ID }
func (d Dispatch) key() ID { return d.ID }

// find returns the item with the id in an element, or nil.
func find[Item interface{ key() ID }](items []Item, e *xmldoc.Element) *Item {
	id := idOf(e)
	index := slices.IndexFunc(items, func(item Item) bool { return item.key() == id })
	if index < 0 {
		return nil
	}
	return &items[index]
}

func (s *shelf) isClosed(id ID) bool {
	return slices.ContainsFunc(s.dossiers, func(d Dossier) bool { return d.ID == id && d.State == Closed })
}
