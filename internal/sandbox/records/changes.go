package records

import (
	"encoding/base64"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/nsesss"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// changes has what each event does, and the two operations of the same names. Each returns a result code.
var changes = map[string]func(*Service, *xmldoc.Element) string{
	"DokumentZalozeni":       (*Service).createDocument,
	"SpisZalozeni":           (*Service).createDossier,
	"SouborZalozeni":         (*Service).createFile,
	"SouborVlozitKDokumentu": (*Service).linkFile,
	"VypraveniZalozeni":      (*Service).createDispatch,
	"VypraveniVypraveno":     (*Service).send,
	"SpisVyrizeni":           (*Service).settle,
	"SpisUzavreni":           (*Service).closeDossier,
}

// once makes a change, but treats a repeat as the configuration says.
func (s *Service) once(isRepeat bool, change func()) string {
	if isRepeat {
		s.repeats++
	}
	switch {
	case !isRepeat || s.config.Repeats == DuplicateRepeats:
		change()
	case s.config.Repeats != IgnoreRepeats:
		return CodeRepeated
	}
	return nsesss.Success
}

// number returns the number of the item that follows so many.
func (s *Service) number(prefix string, earlier int) string {
	if s.config.Unnumbered {
		return ""
	}
	return fmt.Sprintf("%s-%d/%d", prefix, earlier+1, time.Now().Year())
}

func (s *Service) createDocument(event *xmldoc.Element) string {
	profile := event.Find("ProfilDokumentu")
	dossier := profile.Find("VlozenVeSpisu", "SpisId")
	switch {
	case dossier != nil && find(s.dossiers, dossier) == nil:
		return CodeNotFound
	case s.isClosed(idOf(dossier)):
		return CodeClosed
	}
	return s.once(find(s.documents, profile) != nil, func() {
		s.documents = append(s.documents, Document{
			ID:        idOf(profile),
			Dossier:   idOf(dossier),
			Title:     profile.Text("Nazev"),
			Number:    s.number("VZOR", len(s.documents)),
			From:      profile.Text("Doruceni", "Odesilatel", "Adresa", "AdresaDS", "IdDb"),
			MessageID: profile.Text("Doruceni", "ZasilkaInfo", "dmID"),
		})
	})
}

func (s *Service) createDossier(event *xmldoc.Element) string {
	profile := event.Find("ProfilSpisu")
	first := find(s.documents, profile.Find("DokumentyVlozene", "DokumentIdVlozeny", "DokumentId"))
	if first == nil {
		return CodeNotFound
	}
	return s.once(find(s.dossiers, profile) != nil, func() {
		first.Dossier = idOf(profile)
		s.dossiers = append(s.dossiers, Dossier{
			ID:    idOf(profile),
			Title: profile.Text("Nazev"),
			Mark:  s.number("SP-VZOR", len(s.dossiers)),
			State: Open,
		})
	})
}

func (s *Service) createFile(event *xmldoc.Element) string {
	file := event.Find("ZalozeniSouboru", "Soubor")
	content, err := base64.StdEncoding.DecodeString(file.Text("dmEncodedContent"))
	if err != nil || file == nil {
		return CodeInvalid
	}
	return s.once(find(s.files, file) != nil, func() {
		stored := nsesss.File{Name: file.Attr("dmFileDescr"), MIMEType: file.Attr("dmMimeType"), Content: content}
		s.files = append(s.files, File{ID: idOf(file), File: stored})
	})
}

// editable returns the document that an event is about, or else the code to refuse the event with.
func (s *Service) editable(event *xmldoc.Element) (_ *Document, code string) {
	document := find(s.documents, event.First().Find("IdDokument"))
	switch {
	case document == nil:
		return nil, CodeNotFound
	case s.isClosed(document.Dossier):
		return nil, CodeClosed
	default:
		return document, nsesss.Success
	}
}

func (s *Service) linkFile(event *xmldoc.Element) string {
	document, code := s.editable(event)
	if document == nil {
		return code
	}
	link := event.First().Find("Soubor")
	file := find(s.files, link)
	if file == nil {
		return CodeNotFound
	}
	return s.once(find(document.Files, link) != nil, func() { document.Files = append(document.Files, *file) })
}

func (s *Service) createDispatch(event *xmldoc.Element) string {
	document, code := s.editable(event)
	if document == nil {
		return code
	}
	dispatch := event.First().Find("Vypraveni")
	return s.once(find(document.Dispatches, dispatch) != nil, func() {
		to := dispatch.Text("Adresat", "Adresa", "AdresaDS", "IdDb")
		document.Dispatches = append(document.Dispatches, Dispatch{ID: idOf(dispatch), To: to})
	})
}

func (s *Service) send(event *xmldoc.Element) string {
	document, code := s.editable(event)
	if document == nil {
		return code
	}
	sent := event.First().Find("Vypraveni")
	dispatch := find(document.Dispatches, sent)
	if dispatch == nil {
		return CodeNotFound
	}
	return s.once(dispatch.MessageID != "", func() { dispatch.MessageID = sent.Text("ZasilkaInfo", "dmID") })
}

func (s *Service) settle(event *xmldoc.Element) string {
	dossier := find(s.dossiers, event.Find("SpisId"))
	if dossier == nil {
		return CodeNotFound
	}
	return s.once(dossier.State != Open, func() {
		dossier.State = Settled
		if s.config.ClosesWhenSettled {
			dossier.State = Closed
		}
	})
}

func (s *Service) closeDossier(event *xmldoc.Element) string {
	dossier := find(s.dossiers, event.Find("SpisId"))
	switch {
	case dossier == nil:
		return CodeNotFound
	case dossier.State == Open:
		return CodeInvalid
	default:
		return s.once(dossier.State == Closed, func() { dossier.State = Closed })
	}
}
