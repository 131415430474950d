package validation

import (
	"strconv"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/server/bulk/internal/calltemplate"
)

// checkSubjects is the substantive step. It passes on each row as long as none has been at fault.
func (v *validation) checkSubjects(accept func(fais.Row) error) error {
	byLocal, listedICOs := v.indexLists()
	if v.rejected() {
		return nil
	}
	if v.File == nil {
		return v.checkListedSubjects(accept)
	}
	for cells, err := range tabular.Rows(v.File, v.columns()) {
		if err != nil {
			return err
		}
		row := fais.Row{Number: cells.Number, Values: append([]string(nil), cells.Cells[firstValueCell:]...)}
		switch subject := cells.Cells[subjectCell]; {
		case cells.Cells[otherKindCell] != "", v.Companies && egov.IsAIFO(subject):
			v.reject(fais.Substantive, "mixed_subjects", row.Number, calltemplate.SubjectColumn(v.Definition), "AIFOs and IČOs cannot be mixed in one request")
		case v.Companies:
			if v.readCompany(subject, &row); v.ICOs != nil && row.ICO != "" && !listedICOs[row.ICO] {
				v.reject(fais.Substantive, "bad_ico", row.Number, calltemplate.ColumnICO, "this IČO is not in the call's SeznamIco")
			}
		case v.localAIFOs:
			v.readLocalPerson(subject, byLocal, &row)
		default:
			v.readPerson(subject, &row)
		}
		if !v.rejected() {
			if err := accept(row); err != nil {
				return err
			}
		}
	}
	return nil
}

func (v *validation) indexLists() (byLocal map[int]egov.AIFOLink, icos map[string]bool) {
	byLocal, icos = make(map[int]egov.AIFOLink, len(v.aifos)), make(map[string]bool, len(v.ICOs))
	for i, link := range v.aifos {
		if _, twice := byLocal[link.Local]; twice || link.Local < 1 {
			v.reject(fais.Substantive, "bad_aifo", 0, "MapaAifo", "entry %d needs a positive local number of its own", i+1)
		}
		byLocal[link.Local] = link
	}
	for i, text := range v.ICOs {
		ico, err := egov.ParseICO(text)
		if icos[ico] = true; err != nil {
			v.reject(fais.Substantive, "bad_ico", 0, "SeznamIco", "entry %d: %v", i+1, err)
		}
	}
	return byLocal, icos
}

func (v *validation) checkListedSubjects(accept func(fais.Row) error) error {
	count := len(v.aifos) + len(v.ICOs) // One of the two is empty.
	if int64(count) > v.maxRows {
		v.reject(fais.Substantive, "too_large", 0, "", "there are more than %d subjects; split the request", v.maxRows)
	}
	for i := range count {
		row := fais.Row{Number: int64(i + 1)}
		if v.Companies {
			v.readCompany(v.ICOs[i], &row)
		} else {
			v.takeLink(v.aifos[i], &row)
		}
		if !v.rejected() {
			if err := accept(row); err != nil {
				return err
			}
		}
	}
	return nil
}

func (v *validation) readCompany(subject string, row *fais.Row) {
	var err error
	if row.ICO, err = egov.ParseICO(subject); err != nil {
		v.reject(fais.Substantive, "bad_ico", row.Number, calltemplate.ColumnICO, "%v", err)
	}
}

func (v *validation) readPerson(subject string, row *fais.Row) {
	row.AIFO, row.LocalAIFO = subject, 1
	if _, notICO := egov.ParseICO(subject); notICO == nil && len(subject) >= 6 {
		v.reject(fais.Substantive, "mixed_subjects", row.Number, calltemplate.ColumnAIFO, "this is an IČO, and AIFOs and IČOs cannot be mixed in one request")
	} else if !egov.IsAIFO(subject) {
		v.reject(fais.Substantive, "bad_aifo", row.Number, calltemplate.ColumnAIFO, "an AIFO is 24 characters of base64, ending in =; a local number needs an AIFO store")
	}
}

func (v *validation) readLocalPerson(subject string, byLocal map[int]egov.AIFOLink, row *fais.Row) {
	digits, _ := tabular.Digits(subject)
	local, err := strconv.Atoi(digits)
	link, known := byLocal[local]
	switch {
	case err != nil:
		v.reject(fais.Substantive, "bad_aifo", row.Number, calltemplate.ColumnAIFO, "with an AIFO store or map, the column holds its local numbers")
	case v.aifos == nil: // Offline, the store cannot be read.
	case !known:
		v.reject(fais.Substantive, "bad_aifo", row.Number, calltemplate.ColumnAIFO, "the AIFO store or map has no such local number")
	default:
		v.takeLink(link, row)
	}
}

func (v *validation) takeLink(link egov.AIFOLink, row *fais.Row) {
	if row.AIFO, row.LocalAIFO = link.Global, link.Local; !egov.IsAIFO(link.Global) {
		v.reject(fais.Substantive, "bad_aifo", row.Number, calltemplate.ColumnAIFO, "local number %d stands for no AIFO %s", link.Local, link.Status)
	}
}
