package validation

import (
	"regexp"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server/bulk/internal/calltemplate"
)

// checkControl is the part of the formal step that looks at the control data and the template.
func (c *checker) checkControl() {
	if c.Target == egov.ISZR {
		c.checkControlForISZR()
	} else {
		c.checkControlForISSS()
	}
	c.checkSubjectOptions()
	if c.ViaDataBox {
		c.checkDataBoxRules()
	}
	c.checkTexts()
	c.parseTemplate()
	c.checkHasData()
}

func (c *checker) rejectControl(field, format string, args ...any) {
	c.reject(fais.Formal, "control", field, format, args...)
}

func (c *checker) checkControlForISZR() {
	if c.Push {
		c.rejectControl("delivery", "only ISSS has a PUSH mode")
	}
	if c.Publisher != 0 {
		c.rejectControl("publisher", "only ISSS has publishers, so leave it out")
	}
	if c.Write {
		c.rejectControl("operation", "ISZR can only be read")
	}
	register := fais.ContextROB
	if c.Companies {
		register = fais.ContextROS
	}
	if c.Context != register {
		c.rejectControl("context", "ISZR has this kind of subject in the context %s", register)
	}
	if c.Template != "" {
		c.rejectControl("template", "ISZR's schemas fix its calls, so leave the template out")
	}
}

func (c *checker) checkControlForISSS() {
	if c.Context == fais.ContextROB || c.Context == fais.ContextROS {
		c.rejectControl("context", "%s is a context of ISZR, not of ISSS", c.Context)
	}
	if c.Template == "" {
		c.rejectControl("template", "a call to ISSS needs a template")
	}
}

// checkSubjectOptions looks for contradictions in how subjects are named, and in how AIFOs come back.
func (c *checker) checkSubjectOptions() {
	if c.Companies && c.usesLocalAIFOs {
		c.rejectControl("subjectKind", "AIFOs come with a request about companies, and the two cannot be mixed")
	}
	if !c.Companies && c.ICOs != nil {
		c.rejectControl("subjectKind", "IČOs come with a request about people, and the two cannot be mixed")
	}
	if c.AIFOStore != "" && c.AIFOMap != nil {
		c.rejectControl("aifoStore", "give an AIFO store or a MapaAifo, not both")
	}
	if c.Push && c.StoreAIFOs {
		const message = "in PUSH mode the answers and their AIFOs do not pass through here, so leave it out"
		c.rejectControl("aifoOutput", message)
	}
}

// checkDataBoxRules keeps AIFOs out of data messages, in both directions.
func (c *checker) checkDataBoxRules() {
	const code = "inline_aifo"
	if !c.Companies && c.AIFOStore == "" {
		c.reject(fais.Formal, code, "aifoStore", "a data message may name people only through an AIFO store")
	}
	if holdsAIFO(c.Template) {
		c.reject(fais.Formal, code, "template", "a data message may not hold an AIFO")
	}
	if holdsAIFO(optional.Value(c.Rows)) {
		c.reject(fais.Formal, code, "data", "a data message may not hold an AIFO; give its local number in the store")
	}
	if c.AsksForMaps {
		c.reject(fais.Formal, code, "aifoOutput", "by data message, AIFOs come back only through stores")
	}
}

// aifoOrAttribute captures an AIFO, which is 23 characters of base64 and an equals sign. An XML
// attribute with a name of that length looks the same, so the first alternative skips it.
var aifoOrAttribute = regexp.MustCompile(`\s[A-Za-z0-9]{23}=["']|(?:^|[^A-Za-z0-9+/])([A-Za-z0-9+/]{23}=)`)

func holdsAIFO(text string) bool {
	for _, match := range aifoOrAttribute.FindAllStringSubmatch(text, -1) {
		if match[1] != "" {
			return true
		}
	}
	return false
}

func (c *checker) parseTemplate() {
	if c.Template == "" {
		return
	}
	parsed, err := calltemplate.Parse(c.Template, calltemplate.SubjectColumn(c.Definition))
	if err != nil {
		c.reject(fais.Formal, "template", "template", "%v", err)
		return
	}
	c.template = parsed
}

// checkHasData lets a request do without rows if it lists its subjects and its template needs no other value.
func (c *checker) checkHasData() {
	if c.Rows != nil || c.Uploads != nil || c.File != nil {
		return
	}
	listsSubjects := c.usesLocalAIFOs || c.ICOs != nil
	if !listsSubjects {
		c.rejectControl("data", "there are no data rows")
	} else if len(c.template.Columns) > 0 {
		c.rejectControl("data", "the template has placeholders, so it needs data rows")
	}
}
