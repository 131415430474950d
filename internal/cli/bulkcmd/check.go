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
}

func (c commands) check() *cobra.Command {
	const short = "Validate a request offline, with no configuration; exit with 1 if it would be rejected"
	var rows rowsFile
	cmd := command.New("check FILE", short, func(ctx context.Context, args []string) error {
		result, err := checkRequest(ctx, args[0], rows)
		if err != nil {
			return err
		}
		return command.FoundIf(!result.Valid, command.Report(c.App, result, result.print))
	})
	rows.addFlags(cmd)
	return c.WithJSON(cmd)
}

func checkRequest(ctx context.Context, path string, rows rowsFile) (checkResult, error) {
	document, err := command.ReadInput(path)
	if err != nil {
		return checkResult{}, err
	}
	draft, err := bulk.ReadFile(document)
	if err != nil {
		return checkResult{}, err
	}
	if rows.path != "" {
		file, err := rows.openText()
		if err != nil {
			return checkResult{}, err
		}
		defer file.Close()
		draft = draft.WithFile(file)
	}
	verdict, err := bulk.Check(ctx, draft, int64(config.DefaultBulk().MaxRows))
	if err != nil {
		return checkResult{}, err
	}
	return checkResult{
		Valid:       verdict.ReasonCount == 0,
		Items:       verdict.Items,
		Reasons:     bulk.ReasonModels(verdict.Reasons),
		ReasonCount: verdict.ReasonCount,
		Unchecked:   verdict.Unchecked,
	}, nil
}

func (r checkResult) print(w io.Writer) {
	if !r.Valid {
		fmt.Fprintln(w, "The request would be rejected:")
		printReasons(w, r.Reasons, r.ReasonCount)
		return
	}
	unchecked := strings.Join(r.Unchecked, ", ")
	fmt.Fprintf(w, "The request is valid, with %s. Not checked: %s.\n", words.Count(r.Items, "item"), unchecked)
}
