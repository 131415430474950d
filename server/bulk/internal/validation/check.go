package validation

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
)

// Report is the outcome of [Check].
type Report struct {
	Items       int64
	Reasons     []fais.Reason
	ReasonCount int
	// Unchecked names what only a submission can tell.
	Unchecked []string
	// Warnings are sentences about what is valid, but may not be meant.
	Warnings []string
	// FirstRow is the number of the first row, and FirstICO and FirstPayload are what its call would carry.
	FirstRow     int64
	FirstICO     string
	FirstPayload string
}

// Check validates a request as far as that can be done offline.
func Check(ctx context.Context, draft Draft, maxRows int64) (Report, error) {
	report := Report{Unchecked: []string{"the permissions"}}
	if draft.AIFOStore != "" {
		report.Unchecked = append(report.Unchecked, "the content of the AIFO store")
	}
	if draft.Uploads != nil {
		report.Unchecked = append(report.Unchecked, "the uploaded rows")
	}

	var first fais.Row
	c := newChecker(draft, maxRows, func(_ context.Context, row fais.Row) error {
		if report.Items == 0 {
			first = row
		}
		report.Items++
		return nil
	})
	if !c.rejected() {
		c.checkControl()
	}
	err := c.run(ctx, c.openInlineRows, c.checkRows, c.checkSubjects)
	if c.rejected() {
		return Report{Reasons: c.reasons, ReasonCount: c.reasonCount, Unchecked: report.Unchecked}, err
	}
	report.Warnings = c.warnings()
	if report.Items > 0 {
		report.FirstRow = first.Number
		report.FirstICO = first.ICO
		report.FirstPayload = c.template.Fill(first)
	}
	return report, err
}
