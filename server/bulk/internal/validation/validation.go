package validation

import (
	"context"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/bulk/internal/calltemplate"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
)

// MaxReasons bounds the reasons that a rejection lists. Further ones are only counted.
const MaxReasons = 1000

// checker holds the checks that need nothing but the request, and gathers the reasons for its rejection.
// It reads the rows once for each step, and never holds them all in memory.
type checker struct {
	Draft
	maxRows  int64
	template calltemplate.Template

	// aifos is the request's AIFO map, or the content of its AIFO store once that has been read.
	aifos []egov.AIFOLink
	// usesLocalAIFOs is true if rows name people by their local numbers in aifos.
	usesLocalAIFOs bool
	// acceptRow is given each row that passes the substantive step.
	acceptRow func(context.Context, fais.Row) error

	zeros    leadingZeros
	repeated *repeats
	// doubtfulValues has the rows with text that a wrong encoding may have damaged.
	doubtfulValues finding
	// layout has the file's columns after the substantive step, and cutValues the rows whose other values were cut.
	layout    tabular.Layout
	cutValues finding

	reasons     []fais.Reason
	reasonCount int
}

func newChecker(draft Draft, maxRows int64, acceptRow func(context.Context, fais.Row) error) *checker {
	repeated := newRepeats()
	noteAndAccept := func(ctx context.Context, row fais.Row) error {
		repeated.note(row)
		return acceptRow(ctx, row)
	}
	return &checker{
		Draft:          draft,
		maxRows:        maxRows,
		aifos:          draft.AIFOMap,
		usesLocalAIFOs: draft.AIFOStore != "" || draft.AIFOMap != nil,
		acceptRow:      noteAndAccept,
		repeated:       repeated,
		layout:         tabular.Layout{MaxOthers: maxOtherColumns},
		reasons:        draft.Faults,
		reasonCount:    len(draft.Faults),
	}
}

// run does the checks in turn, until one rejects the request or fails.
func (c *checker) run(ctx context.Context, checks ...func(context.Context) error) error {
	for _, check := range checks {
		if c.rejected() {
			return nil
		}
		if err := check(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (c *checker) rejected() bool { return c.reasonCount > 0 }

// reject records a fault that is in no particular row. Its field may be empty.
func (c *checker) reject(step fais.Step, code, field, format string, args ...any) {
	c.rejectRow(step, code, 0, field, format, args...)
}

// rejectRow records a fault in a row. The message is masked, since it may quote personal data.
func (c *checker) rejectRow(step fais.Step, code string, row int64, column, format string, args ...any) {
	c.reasonCount++
	if len(c.reasons) >= MaxReasons {
		return
	}
	message := sanitize.ForStorage(problem.Mask(fmt.Sprintf(format, args...)))
	c.reasons = append(c.reasons, fais.Reason{Step: step, Code: code, Row: row, Column: column, Message: message})
}
