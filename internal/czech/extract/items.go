package extract

import (
	"cmp"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// words has the Czech for the values that the registers' schemas enumerate.
var words = map[string]string{
	"muz": "muž", "zena": "žena",
	"true": "ano", "1": "ano", "false": "ne", "0": "ne",
	"vyuziti": "využití", "poskytnuti": "poskytnutí",

	"SVOBODNY/SVOBODNA":               "svobodný/svobodná",
	"ZENATY/VDANA":                    "ženatý/vdaná",
	"ROZVEDENY/ROZVEDENA":             "rozvedený/rozvedená",
	"ZANIKLE MANZELSTVI":              "zaniklé manželství",
	"VDOVEC/VDOVA":                    "vdovec/vdova",
	"PARTNERSTVI":                     "partnerství",
	"ZANIKLE PARTNERSTVI ROZHODNUTIM": "partnerství zaniklé rozhodnutím",
	"ZANIKLE PARTNERSTVI":             "zaniklé partnerství",
	"ZANIKLE PARTNERSTVI SMRTI":       "partnerství zaniklé smrtí",
	"ODLOUCENY/ODLOUCENA":             "odloučený/odloučená",

	"Ico":                          "IČO",
	"ObchodniNazev":                "název",
	"DatovaSchranka":               "datová schránka",
	"PravniForma":                  "právní forma",
	"PravniStav":                   "právní stav",
	"FyzickaOsoba":                 "fyzická osoba",
	"AdresaSidla":                  "sídlo",
	"Provozovny":                   "provozovny",
	"StatutarniOrgany":             "statutární orgány",
	"DatumVznikuOpravneni":         "datum vzniku",
	"DatumZanikuOpravneni":         "datum zániku",
	"Likvidator":                   "likvidátor",
	"OpatrovnikPravnickeOsoby":     "opatrovník",
	"NucenySpravce":                "nucený správce",
	"InsolvencniSpravce":           "insolvenční správce",
	"VerejnaProspesnost":           "veřejná prospěšnost",
	"PozastaveniPreruseni":         "pozastavení nebo přerušení činnosti",
	"ZastupcePoStatutara":          "zástupce statutárního orgánu",
	"KontaktniUdaje":               "kontaktní údaje",
	"DorucovaciAdresaOsoby":        "doručovací adresa",
	"DorucovaciAdresaProvozovny":   "doručovací adresa provozovny",
	"DatumNarozeniFyzickeOsoby":    "datum narození",
	"DatumNarozeniAngazovaneOsoby": "datum narození angažované osoby",
}

// marksDispute is true of the states nespravny and nespravnyTvar.
func marksDispute(state string) bool { return strings.HasPrefix(state, "nespravny") }

func isDisputed(element *xmldoc.Element) bool { return marksDispute(element.Attr("stav")) }

func plain(text string) Item { return Item{Text: text} }

// item reads an element that may be absent or nil.
func item(element *xmldoc.Element) Item {
	return Item{Text: oneLine(element.Text()), Disputed: isDisputed(element)}
}

// within marks a value as disputed if the element around it is.
func within(parent *xmldoc.Element, value Item) Item {
	value.Disputed = value.Disputed || (isDisputed(parent) && value.Text != "")
	return value
}

// word reads an enumerated value.
func word(element *xmldoc.Element) Item {
	value := item(element)
	if czech, known := words[value.Text]; known {
		value.Code = value.Text
		value.Text = czech
	}
	return value
}

// day reads a date, or the Czech day of a time.
func day(element *xmldoc.Element) Item {
	value := item(element)
	if moment, ok := parseTime(value.Text); ok {
		value.Text = string(DateOf(moment))
	} else if len(value.Text) > len(time.DateOnly) {
		// A date may have a zone after it.
		value.Text = value.Text[:len(time.DateOnly)]
	}
	return value
}

// parseTime reads an xs:dateTime. One without a zone is in Czech time.
func parseTime(text string) (time.Time, bool) {
	moment, err := time.Parse(time.RFC3339, text)
	if err != nil {
		moment, err = time.ParseInLocation("2006-01-02T15:04:05", text, prague())
	}
	return moment, err == nil
}

// icoOf reads an IČO, which eGON has as an integer.
func icoOf(element *xmldoc.Element) string {
	if element.Text() == "" {
		return ""
	}
	return tabular.PadCode(element.Text(), egov.ICOLength)
}

// named reads a code, and gives it its name if the operator's table has one.
func (n Names) named(kind NameKind, element *xmldoc.Element) Item {
	value := item(element)
	value.Code = value.Text
	key := codeKey(value.Code)
	value.Text = cmp.Or(n[kind][key], builtInNames[kind][key], value.Code)
	return value
}
