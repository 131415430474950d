package bulkcmd

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	bulkgen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/server/bulk"
)

type checkResult struct {
	Valid       bool             `json:"valid"`
	Items       int64            `json:"items"`
	Reasons     []bulkgen.Reason `json:"reasons,omitempty"`
	ReasonCount int              `json:"reasonCount,omitempty"`
	// Unchecked are the steps of validation that only a server can make.
	Unchecked []string `json:"unchecked"`
	// RequestEncoding and RowsEncoding are those in which the two files were read. A workbook has none.
	RequestEncoding string     `json:"requestEncoding,omitempty"`
	RowsEncoding    string     `json:"rowsEncoding,omitempty"`
	Warnings        []string   `json:"warnings,omitempty"`
	FirstCall       *firstCall `json:"firstCall,omitempty"`
}

// firstCall is what would be sent for the first row.
type firstCall struct {
	Row       int64  `json:"row"`
	Operation string `json:"operation"`
	Target    string `json:"target"`
	Context   string `json:"context"`
	ICO       string `json:"ico,omitempty"`
	// Payload is empty for ISZR, whose calls have no template.
	Payload string `json:"payload,omitempty"`
}

func (c commands) check() *cobra.Command {
	const short = "Validate a request offline, with no configuration; exit with 1 if it would be rejected"
	flags := newInputFlags()
	cmd := command.New("check [FILE]", short, func(ctx context.Context, args []string) error {
		result, err := checkInput(ctx, flags, args)
		if err != nil {
			return err
		}
		return command.FoundIf(!result.Valid, command.Report(c.App, result, result.print))
	})
	flags.addTo(cmd)
	return c.WithJSON(cmd)
}

func checkOffline(ctx context.Context, draft bulk.Draft) (bulk.Verdict, error) {
	return bulk.Check(ctx, draft, int64(config.DefaultBulk().MaxRows))
}

func checkInput(ctx context.Context, flags *inputFlags, args []string) (checkResult, error) {
	in, err := flags.open(args)
	if err != nil {
		return checkResult{}, err
	}
	defer in.close()
	draft, err := in.draft()
	if err != nil {
		return checkResult{}, err
	}
	verdict, err := checkOffline(ctx, in.withRows(draft))
	if err != nil {
		return checkResult{}, err
	}
	result := checkResult{
		Valid:           verdict.ReasonCount == 0,
		Items:           verdict.Items,
		Reasons:         bulk.ReasonModels(verdict.Reasons),
		ReasonCount:     verdict.ReasonCount,
		Unchecked:       verdict.Unchecked,
		RequestEncoding: draft.DocumentEncoding(),
		Warnings:        verdict.Warnings,
	}
	if in.rows != nil {
		result.RowsEncoding = in.rows.Encoding()
	}
	if verdict.FirstRow != 0 {
		model, _ := draft.Model() // A request with a first row fits its schema.
		result.FirstCall = &firstCall{
			Row:       verdict.FirstRow,
			Operation: string(model.Control.Operation),
			Target:    string(draft.Target),
			Context:   draft.Context,
			ICO:       verdict.FirstICO,
			Payload:   verdict.FirstPayload,
		}
	}
	return result, nil
}

func (r checkResult) print(w io.Writer) {
	if r.Valid {
		unchecked := strings.Join(r.Unchecked, ", ")
		fmt.Fprintf(w, "The request is valid, with %s. Not checked: %s.\n", words.Count(r.Items, "item"), unchecked)
	} else {
		fmt.Fprintln(w, "The request would be rejected:")
		printReasons(w, r.Reasons, r.ReasonCount)
	}
	if r.RequestEncoding != "" {
		fmt.Fprintf(w, "The request was read as %s.\n", r.RequestEncoding)
	}
	if r.RowsEncoding != "" {
		fmt.Fprintf(w, "The rows were read as %s.\n", r.RowsEncoding)
	}
	for _, warning := range r.Warnings {
		command.PrintWarning(w, warning)
	}
	if r.FirstCall != nil {
		r.FirstCall.print(w)
	}
}

func (c firstCall) print(w io.Writer) {
	fmt.Fprintf(w, "The first call, for row %d, is a %s in %s of %s", c.Row, c.Operation, c.Context, c.Target)
	if c.ICO != "" {
		fmt.Fprintf(w, ", about IČO %s", c.ICO)
	}
	fmt.Fprintln(w, ".")
	for line := range strings.Lines(c.Payload) {
		fmt.Fprintln(w, " ", strings.TrimRight(command.Printable(line), " "))
	}
}
