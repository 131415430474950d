package records

import (
	"cmp"
	"encoding/base64"
	"strconv"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/nsesss"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// exchange is a call that is being answered, with the service locked.
type exchange struct {
	*Service
	request  *xmldoc.Element
	response *xmldoc.Writer
	// refusal is the code that the call gets instead of being carried out.
	refusal string
	isFault bool
}

var operations = map[string]func(*exchange){
	"WsTest":                (*exchange).test,
	"Udalosti":              (*exchange).events,
	"DokumentZalozeni":      func(x *exchange) { x.create("DokumentZalozeni", x.writeDocument) },
	"SpisZalozeni":          func(x *exchange) { x.create("SpisZalozeni", x.writeDossier) },
	"ProfilDokumentuZadost": func(x *exchange) { x.lookUp(x.writeDocument) },
	"ProfilSpisuZadost":     func(x *exchange) { x.lookUp(x.writeDossier) },
	"SouborZadost":          func(x *exchange) { x.lookUp(x.writeFile) },
}

// writer writes what has the id in an element, if there is such a thing.
type writer func(key *xmldoc.Element) (found bool)

func (x *exchange) status(code string) { x.response.Open("OperaceStatus").Element("Kod", code).Close() }

func (x *exchange) test() {
	x.response.Element("WsTestId", x.request.Text("WsTestId"))
	for _, batch := range []string{"PosledniPrijataDavka", "PosledniOdeslanaDavka"} {
		x.response.Open(batch).Element("Cislo", "1").Element("Stav", "Neodeslana").Close()
	}
	x.status(cmp.Or(x.refusal, nsesss.Success))
}

func (x *exchange) apply(name string, event *xmldoc.Element) (code string) {
	switch change := changes[name]; {
	case x.refusal != "":
		return x.refusal
	case change == nil:
		return CodeInvalid
	default:
		return change(x.Service, event)
	}
}

func (x *exchange) events() {
	x.response.Open("Zpravy")
	for i, event := range x.request.Find("Udalosti").Children() {
		x.response.Open("Zprava", "UdalostId", event.Attr("UdalostId"), "Poradi", strconv.Itoa(i+1))
		x.response.Element("Kod", x.apply(event.Name, event)).Close()
	}
}

func (x *exchange) create(name string, write writer) {
	code := x.apply(name, x.request)
	if code == nsesss.Success && !x.config.Terse {
		write(x.request.First())
	}
	x.status(code)
}

func (x *exchange) lookUp(write writer) {
	switch {
	case x.refusal != "":
		x.status(x.refusal)
	case write(x.request.First()) || x.config.Absence == AbsentByEmpty:
		x.status(nsesss.Success)
	case x.config.Absence == AbsentByFault:
		x.isFault = true
	default:
		x.status(CodeNotFound)
	}
}

// owner is the invented clerk who holds everything.
const owner = "podatelna"

func now() string { return time.Now().Format(time.RFC3339) }

func (x *exchange) writeID(id ID) {
	x.response.Open("Identifikator").Element("HodnotaID", id.Value).Element("ZdrojID", id.System).Close()
}

func (x *exchange) writeDossier(key *xmldoc.Element) bool {
	dossier := find(x.dossiers, key)
	if dossier == nil {
		return false
	}
	w := x.response.Open("ProfilSpisu")
	x.writeID(dossier.ID)
	w.Element("ZpusobVedeni", "SbernyArch").Element("DatumCasVytvoreni", now())
	w.Element("Nazev", dossier.Title).Optional("SpisovaZnacka", dossier.Mark)
	w.Element("DokumentyVlozene", "").Element("VlastniKdo", owner).Element("StavSpisu", dossier.State).Close()
	return true
}

func (x *exchange) writeDocument(key *xmldoc.Element) bool {
	document := find(x.documents, key)
	if document == nil {
		return false
	}
	w := x.response.Open("ProfilDokumentu")
	x.writeID(document.ID)
	w.Element("DatumCasVytvoreni", now()).Element("Forma", "digitalni")
	w.Element("Nazev", document.Title).Optional("CisloJednaci", document.Number)
	w.Element("PocetListu", "0").Element("PocetPriloh", "0").Element("DruhPriloh", "").Element("PocetListuPriloh", "0")
	for _, dispatch := range document.Dispatches {
		x.writeDispatch(dispatch)
	}
	if len(document.Files) > 0 {
		w.Open("OdkazyNaSoubory")
		for _, file := range document.Files {
			w.Open("dmFileLink", "dmFileMetaType", "enclosure", "dmFileDescr", file.Name)
			x.writeID(file.ID)
			w.Close()
		}
		w.Close()
	}
	w.Element("VlastniKdo", owner).Element("StavDokumentu", "nevyrizen").Close()
	return true
}

func (x *exchange) writeDispatch(dispatch Dispatch) {
	state := "vypraveno"
	if dispatch.MessageID == "" {
		state = "nevypraveno"
	}
	w := x.response.Open("Vypraveni")
	x.writeID(dispatch.ID)
	w.Open("Adresat").Open("Subjekt").Element("TypSubjektu", "Neurceno").Close()
	w.Open("Adresa").Open("AdresaDS").Element("IdDb", dispatch.To).Close().Close().Close()
	w.Open("ZasilkaInfo").Optional("dmID", dispatch.MessageID)
	w.Element("StavZasilky", state).Element("DatumCasVytvoreni", now()).Close().Close()
}

func (x *exchange) writeFile(key *xmldoc.Element) bool {
	file := find(x.files, key)
	if file == nil {
		return false
	}
	w := x.response.Open("Soubor", "dmMimeType", file.MIMEType, "dmFileDescr", file.Name)
	w.Element("dmEncodedContent", base64.StdEncoding.EncodeToString(file.Content))
	x.writeID(file.ID)
	w.Close()
	return true
}
