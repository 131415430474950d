package forms

import (
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/czech/mailroom"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/format/xsd"
)

const (
	namespace = "urn:roadside:forms:v1"
	// maxFormBytes is far above any form. A larger attachment is not even parsed.
	maxFormBytes = 64 << 10
	// maxDetail bounds the technical detail in a refusal.
	maxDetail = 300
)

// The reasons for a refusal that lie in the form itself.
const (
	noForm       extract.RefusalCode = "no_form"
	severalForms extract.RefusalCode = "several_forms"
	badForm      extract.RefusalCode = "bad_form"
	cancelled    extract.RefusalCode = "cancelled"
)

var refusalTexts = map[extract.RefusalCode]string{
	noForm:       "Zpráva neobsahuje formulář žádosti. Přiložte vyplněný formulář ve formátu XML a odešlete ji znovu.",
	severalForms: "Zpráva obsahuje více formulářů. Odešlete každý v samostatné zprávě.",
	badForm:      "Formulář žádosti není správně vyplněn nebo jej nelze přečíst. Opravte jej a podejte žádost znovu.",
	cancelled:    "Žádost se nepodařilo vyřídit a provozovatel ji ukončil. Podejte ji prosím později znovu.",
}

func refuse(code extract.RefusalCode) *extract.Refusal {
	return &extract.Refusal{Code: code, Text: refusalTexts[code]}
}

// refuseAsBad adds the parser's words, which only the author of the form's software can act on.
func refuseAsBad(detail string) *extract.Refusal {
	refusal := refuse(badForm)
	refusal.Text += " Technický popis: " + xmldoc.Clip(strings.Join(strings.Fields(detail), " "), maxDetail)
	return refusal
}

var formMarks = regexp.MustCompile(regexp.QuoteMeta(namespace) + `|<(\w+:)?Form[\s>]`)

var compileSchema = sync.OnceValues(func() (*xsd.Schema, error) { return xsd.Compile([]byte(api.FormsXSD)) })

// formFile returns a form that came without a data message, as the one file of its submission.
func formFile(content []byte) []databox.File {
	return []databox.File{{Name: "zadost.xml", MIMEType: "application/xml", Content: content}}
}

// attachments are the files of a message that matter to us.
type attachments struct {
	forms []*xmldoc.Element
	// broken says what is wrong with the first file that is named as XML, and is no form.
	broken string
	// meantAsForm is true if some file has our namespace or a Form in it, even if it cannot be parsed.
	meantAsForm bool
}

// sortFiles looks for forms. A covering letter may stand beside them.
func sortFiles(files []databox.File) attachments {
	var found attachments
	for _, file := range files {
		if len(file.Content) > maxFormBytes {
			continue
		}
		found.meantAsForm = found.meantAsForm || mailroom.Mentions(file, formMarks)
		root, err := xmldoc.Parse(file.Content, textfile.Czech...)
		switch {
		case root.Is(namespace, "Form"):
			found.forms = append(found.forms, root)
		case found.broken != "", !strings.HasSuffix(strings.ToLower(file.Name), ".xml"):
		case err != nil:
			found.broken = err.Error()
		default:
			found.broken = "want a Form in the namespace " + namespace
		}
	}
	return found
}

// product returns what the one form among the files asks for, or nothing.
func (a attachments) product() extract.Product {
	if len(a.forms) != 1 {
		return ""
	}
	product := extract.Product(a.forms[0].Text("Product"))
	if !product.Known() {
		return ""
	}
	return product
}

// order returns what is asked for, without the asker. Its error is an [*extract.Refusal], unless libxml2 is missing.
func (a attachments) order() (extract.Order, error) {
	switch {
	case len(a.forms) > 1:
		return extract.Order{}, refuse(severalForms)
	case len(a.forms) == 0 && a.broken != "":
		return extract.Order{}, refuseAsBad(a.broken)
	case len(a.forms) == 0:
		return extract.Order{}, refuse(noForm)
	case a.product() == "":
		return extract.Order{}, extract.Refuse(extract.UnknownProduct)
	}
	schema, err := compileSchema()
	if err != nil {
		return extract.Order{}, err
	}
	form := a.forms[0]
	if findings := schema.Validate(form); len(findings) > 0 {
		return extract.Order{}, refuseAsBad(findings[0].String())
	}
	municipality, _ := strconv.Atoi(form.Text("Municipality")) // The schema allows only a number, and none is 0.
	return extract.Order{
		Product:      a.product(),
		ICO:          form.Text("Ico"),
		From:         extract.Date(form.Text("From")),
		To:           extract.Date(form.Text("To")),
		Day:          extract.Date(form.Text("Day")),
		Municipality: municipality,
	}, nil
}
