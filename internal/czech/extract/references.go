package extract

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// references has what the codes in one answer stand for. Local AIFOs mean nothing outside that answer.
type references struct {
	aifos      map[int]string
	people     map[int]*xmldoc.Element
	addresses  map[int]string
	localities map[int]string
}

func newReferences(links []egov.AIFOLink) references {
	r := references{
		aifos:      map[int]string{},
		people:     map[int]*xmldoc.Element{},
		addresses:  map[int]string{},
		localities: map[int]string{},
	}
	for _, link := range links {
		r.aifos[link.Local] = link.Global
	}
	return r
}

// learn takes in a part that ISZR has added to an answer. RÚIAN's lists may be there in two versions.
func (r references) learn(part *xmldoc.Element) {
	for _, person := range part.All("Osoba") {
		r.people[number(person.Find("Aifo"))] = person
	}
	for _, list := range part.Children() {
		for _, address := range list.All("PolozkovaAdresa") {
			r.addresses[number(address.Find("AdresniMistoKod"))] = addressLine(address)
		}
		for _, locality := range list.All("Lokalita") {
			r.localities[number(locality.Find("Kod"))] = oneLine(locality.Text("Nazev"))
		}
	}
}

// globalAIFO returns the AIFO behind an element's local one, or "".
func (r references) globalAIFO(local *xmldoc.Element) string {
	if local == nil {
		return ""
	}
	return r.aifos[number(local)]
}

// inROB returns what ROB has said of the person behind an element's local AIFO, or nil.
func (r references) inROB(local *xmldoc.Element) *xmldoc.Element {
	if local == nil {
		return nil
	}
	return r.people[number(local)]
}

// forget drops all that ROB has said of the person behind a local AIFO, under any number.
func (r references) forget(local *xmldoc.Element) {
	global := r.globalAIFO(local)
	for n := range r.people {
		if (local != nil && n == number(local)) || (global != "" && r.aifos[n] == global) {
			delete(r.people, n)
		}
	}
}

// address resolves an element that holds the code of an address.
func (r references) address(code *xmldoc.Element) Item {
	found := resolve(code, r.addresses, "adresní místo")
	if isTrue(code.Attr("adresaUradu")) && found.Text != "" {
		found.Text += " (adresa úřadu)"
	}
	return found
}

// resolve returns the name for an element's code. A code that RÚIAN no longer has is shown as such.
func resolve(code *xmldoc.Element, names map[int]string, kind string) Item {
	if code.Text() == "" {
		return item(code)
	}
	text := cmp.Or(names[number(code)], kind+" s kódem RÚIAN "+code.Text())
	return Item{Text: text, Code: code.Text(), Disputed: isDisputed(code)}
}

// addressLine writes an address on one line, in the usual Czech order.
func addressLine(address *xmldoc.Element) string {
	street := address.Text("UliceNazev")
	town := cmp.Or(address.Text("ObvodPrahyNazev"), address.Text("MopNazev"), address.Text("ObecNazev"))
	part := address.Text("CastObceNazev")
	if part == address.Text("ObecNazev") {
		part = ""
	}
	house := address.Text("CisloDomovni")
	switch {
	case house == "":
	case address.Text("TypCislaDomovnihoKod") == "2":
		house = "č.ev. " + house
	case street == "":
		house = "č.p. " + house
	}
	house = join("/", house, address.Text("CisloOrientacni")+address.Text("CisloOrientacniPismeno"))
	post := join(" ", address.Text("PostaKod"), town)
	if street == "" {
		return join(", ", join(" ", part, house), post)
	}
	return join(", ", join(" ", street, house), part, post)
}

// join joins the parts that are not empty, on one line.
func join(separator string, parts ...string) string {
	return oneLine(strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), separator))
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

func isTrue(text string) bool {
	value, _ := strconv.ParseBool(text)
	return value
}
