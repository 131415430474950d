package validation

import (
	"context"
	"unicode/utf8"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

const maxValueLength = 10_000

const garbledMessage = "is garbled: the text was read in a wrong encoding; " +
	"name the file's real encoding, or take the text again from the original data"

// These are the places of the cells in a row.
const (
	subjectCell = iota
	// otherKindCell is the AIFO in a request about companies, or the IČO in one about people. It must be empty.
	otherKindCell
	// firstValueCell begins the template's columns.
	firstValueCell
)

// columns returns the columns to read, in the order of the cells.
func (c *checker) columns() []tabular.Column {
	subject := fais.ColumnAIFO
	other := fais.ColumnICO
	if c.Companies {
		subject, other = other, subject
	}
	columns := []tabular.Column{
		subjectCell:   {Name: subject, Aliases: fais.SubjectAliases[subject], Recognize: c.looksLikeSubject},
		otherKindCell: {Name: other, Aliases: fais.SubjectAliases[other], Optional: true},
	}
	for _, name := range c.template.Columns {
		columns = append(columns, tabular.Column{Name: name})
	}
	return columns
}

// looksLikeSubject tells a subject from a title or a note above the table.
// It does not recognise a person's local number, since any number could be one.
func (c *checker) looksLikeSubject(cell string) bool {
	if !c.Companies {
		return egov.IsAIFO(cell)
	}
	// A shorter number, such as a year, passes the check digit too often.
	const minDigits = 5
	return looksLikeICO(cell, minDigits)
}

func looksLikeICO(text string, minDigits int) bool {
	_, err := egov.ParseICO(text)
	return err == nil && len(text) >= minDigits
}

// openInlineRows makes the rows that stand in the request itself readable as a file.
func (c *checker) openInlineRows(context.Context) error {
	if c.Rows == nil {
		return nil
	}
	var err error
	c.File, err = textfile.FromBytes([]byte(*c.Rows), textfile.Options{})
	return c.rejectUnreadable(err)
}

// rejectUnreadable turns an error that the rows have caused into a reason. It returns any other error.
func (c *checker) rejectUnreadable(err error) error {
	detail, unreadable := tabular.Unreadable(err)
	if !unreadable {
		return err
	}
	c.rejectRow(fais.Formal, "rows", detail.Row, "", "%s", detail.Message)
	return nil
}

// checkRows is the part of the formal step that compares the template with the rows.
func (c *checker) checkRows(ctx context.Context) error {
	if c.File == nil {
		return nil
	}
	var count int64
	for row, err := range tabular.Rows(c.File, c.columns()) {
		if err != nil {
			return c.rejectUnreadable(err)
		}
		count++
		if count > c.maxRows {
			const format = "there are more than %d rows; split the request"
			c.rejectRow(fais.Formal, "too_large", row.Number, "", format, c.maxRows)
			return nil
		}
		if row.Absent >= firstValueCell {
			const message = "the row ends before this column; an empty value needs its separator"
			column := c.template.Columns[row.Absent-firstValueCell]
			c.rejectRow(fais.Formal, "rows", row.Number, column, message)
		}
		c.checkValues(row)
		if c.Companies {
			c.noteZeros(row.Number, row.Cells[subjectCell])
		}
	}
	if count == 0 {
		c.reject(fais.Formal, "rows", "", "there are no data rows")
	}
	return ctx.Err()
}

// checkValues refuses the values that should not reach a register.
func (c *checker) checkValues(row tabular.Row) {
	for i, column := range c.template.Columns {
		value := row.Cells[firstValueCell+i]
		state := textfile.JudgeCzech(row.Raw[firstValueCell+i])
		switch {
		case !xmldoc.CanCarry(value) || utf8.RuneCountInString(value) > maxValueLength:
			c.rejectRow(fais.Formal, "bad_value", row.Number, column,
				"has a control character, or more than %d characters", maxValueLength)
		case state == textfile.NameGarbled:
			c.rejectRow(fais.Formal, "bad_value", row.Number, column, garbledMessage)
		case state == textfile.NameDoubtful:
			c.doubtfulValues.add(row.Number, "in "+column)
		}
	}
}

// checkTexts refuses garbled text outside the rows. The header's is shown to the people whose data are read.
func (c *checker) checkTexts() {
	check := func(field, text string) {
		if textfile.JudgeCzech(text) == textfile.NameGarbled {
			c.reject(fais.Formal, "bad_value", field, garbledMessage)
		}
	}
	check("subject", c.Subject)
	check("user", c.User)
	check("purpose", c.Purpose)
	check("template", c.Template)
}
