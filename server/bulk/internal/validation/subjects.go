package validation

import (
	"context"
	"strconv"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/server/bulk/internal/calltemplate"
)

// subjectIndex finds the subjects that a request lists apart from its rows.
type subjectIndex struct {
	byLocalNumber map[int]egov.AIFOLink
	icos          map[string]bool
}

// checkSubjects is the substantive step. It accepts each row as long as none has been at fault.
func (c *checker) checkSubjects(ctx context.Context) error {
	listed := c.indexListedSubjects()
	if c.rejected() {
		return nil
	}
	if c.File == nil {
		return c.checkListedSubjects(ctx)
	}
	table := tabular.Table{Columns: c.columns(), Layout: &c.layout}
	for cells, err := range table.Rows(c.File) {
		if err != nil {
			return err
		}
		row := c.readRow(cells, listed)
		if c.rejected() {
			continue
		}
		if err := c.acceptRow(ctx, row); err != nil {
			return err
		}
	}
	return nil
}

// indexListedSubjects also rejects the entries that are repeated or malformed.
func (c *checker) indexListedSubjects() subjectIndex {
	listed := subjectIndex{
		byLocalNumber: make(map[int]egov.AIFOLink, len(c.aifos)),
		icos:          make(map[string]bool, len(c.ICOs)),
	}
	for i, link := range c.aifos {
		_, repeated := listed.byLocalNumber[link.Local]
		if repeated || link.Local < 1 {
			c.reject(fais.Substantive, "bad_aifo", "MapaAifo", "entry %d needs a positive local number of its own", i+1)
		}
		listed.byLocalNumber[link.Local] = link
	}
	for i, text := range c.ICOs {
		ico, err := egov.ParseICO(text)
		if err != nil {
			c.reject(fais.Substantive, "bad_ico", "SeznamIco", "entry %d: %v", i+1, err)
		}
		listed.icos[ico] = true
	}
	return listed
}

// checkListedSubjects makes a row of each listed subject, for a request that has no rows.
func (c *checker) checkListedSubjects(ctx context.Context) error {
	count := len(c.aifos) + len(c.ICOs) // The formal step has made sure that one of the two is empty.
	if int64(count) > c.maxRows {
		c.reject(fais.Substantive, "too_large", "", "there are more than %d subjects; split the request", c.maxRows)
	}
	for i := range count {
		row := fais.Row{Number: int64(i + 1)}
		if c.Companies {
			c.setCompany(&row, c.ICOs[i])
		} else {
			c.setLinkedPerson(&row, c.aifos[i])
		}
		if c.rejected() {
			continue
		}
		if err := c.acceptRow(ctx, row); err != nil {
			return err
		}
	}
	return nil
}

// readRow returns a row with its subject, or records what is wrong with the subject.
func (c *checker) readRow(cells tabular.Row, listed subjectIndex) fais.Row {
	row := fais.Row{Number: cells.Number, Others: c.keepOthers(cells)}
	row.Values = append(row.Values, cells.Cells[firstValueCell:]...)
	subject := cells.Cells[subjectCell]
	namesOtherKind := cells.Cells[otherKindCell] != "" || (c.Companies && egov.IsAIFO(subject))
	switch {
	case namesOtherKind:
		c.rejectSubject(&row, "mixed_subjects", "AIFOs and IČOs cannot be mixed in one request")
	case c.Companies:
		c.setCompany(&row, subject)
		if row.ICO != "" {
			c.checkZeros(&row, subject)
		}
		if c.ICOs != nil && row.ICO != "" && !listed.icos[row.ICO] {
			c.rejectSubject(&row, "bad_ico", "this IČO is not in the call's SeznamIco")
		}
	case c.usesLocalAIFOs:
		c.setPersonByLocalNumber(&row, subject, listed)
	default:
		c.setPersonByAIFO(&row, subject)
	}
	return row
}

func (c *checker) rejectSubject(row *fais.Row, code, format string, args ...any) {
	c.rejectRow(fais.Substantive, code, row.Number, calltemplate.SubjectColumn(c.Definition), format, args...)
}

func (c *checker) setCompany(row *fais.Row, subject string) {
	ico, err := egov.ParseICO(subject)
	row.ICO = ico
	if err != nil {
		c.rejectSubject(row, "bad_ico", "%v", err)
	}
}

func (c *checker) setPersonByAIFO(row *fais.Row, subject string) {
	row.AIFO = subject
	row.LocalAIFO = 1
	// A shorter number is more likely a local number than an IČO.
	const minICODigits = 6
	switch {
	case looksLikeICO(subject, minICODigits):
		c.rejectSubject(row, "mixed_subjects", "this is an IČO, and AIFOs and IČOs cannot be mixed in one request")
	case !egov.IsAIFO(subject):
		const message = "an AIFO is 24 characters of base64, ending in =; a local number needs an AIFO store"
		c.rejectSubject(row, "bad_aifo", message)
	}
}

func (c *checker) setPersonByLocalNumber(row *fais.Row, subject string, listed subjectIndex) {
	digits, _ := tabular.Digits(subject)
	local, err := strconv.Atoi(digits)
	if err != nil {
		c.rejectSubject(row, "bad_aifo", "with an AIFO store or map, the column holds its local numbers")
		return
	}
	if c.aifos == nil {
		// An offline check cannot read the AIFO store.
		row.LocalAIFO = local
		return
	}
	link, known := listed.byLocalNumber[local]
	if !known {
		c.rejectSubject(row, "bad_aifo", "the AIFO store or map has no such local number")
		return
	}
	c.setLinkedPerson(row, link)
}

func (c *checker) setLinkedPerson(row *fais.Row, link egov.AIFOLink) {
	row.AIFO = link.Global
	row.LocalAIFO = link.Local
	if !egov.IsAIFO(link.Global) {
		c.rejectSubject(row, "bad_aifo", "local number %d stands for no AIFO %s", link.Local, link.Status)
	}
}
