package bulkcmd

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	bulkgen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/progress"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/server/bulk"
)

// Waiting polls eagerly at first, and then within a server's default allowance of one poll a second.
const (
	firstPollPause   = 50 * time.Millisecond
	longestPollPause = 1100 * time.Millisecond
)

func (c commands) submit() *cobra.Command {
	const short = "Submit a request in XML or JSON; exit with 1 if it is rejected"
	var rows rowsFile
	var wait bool
	submit := func(ctx context.Context, client Client, args []string) error {
		receipt, err := c.submitFile(ctx, client, args[0], rows)
		if err != nil {
			return err
		}
		if !wait || !receipt.Accepted {
			err = command.Report(c.App, receipt, func(w io.Writer) { printReceipt(w, receipt) })
			return command.FoundIf(!receipt.Accepted, err)
		}
		printReceipt(c.Stderr, receipt)
		status, err := Await(ctx, client, receipt.RequestID, c.Display.Show)
		if err != nil {
			return err
		}
		return command.FoundIf(optional.Value(status.Outcome) != bulkgen.OutcomeOk, c.reportStatus(status))
	}
	cmd := command.New("submit FILE", short, c.withClient(submit))
	rows.addFlags(cmd)
	cmd.Flags().BoolVar(&wait, "wait", false,
		"show progress until it is processed; exit with 1 unless every item succeeded")
	return c.WithJSON(cmd)
}

func (c commands) submitFile(ctx context.Context, client Client, path string, rows rowsFile) (bulkgen.Receipt, error) {
	document, err := command.ReadInput(path)
	if err != nil {
		return bulkgen.Receipt{}, err
	}
	if rows.path != "" || len(document) > pieceBytes {
		if document, err = c.moveRowsToUploads(ctx, client, document, rows); err != nil {
			return bulkgen.Receipt{}, err
		}
	}
	return client.Submit(ctx, document)
}

func printReceipt(w io.Writer, receipt bulkgen.Receipt) {
	if receipt.Accepted {
		fmt.Fprintf(w, "Request %s is accepted, with %s.\n", receipt.RequestID, words.Count(receipt.Items, "item"))
		return
	}
	fmt.Fprintf(w, "Request %s is rejected:\n", receipt.RequestID)
	printReasons(w, receipt.Reasons, optional.Value(receipt.ReasonCount))
}

// Await polls a request until it has an outcome. report may be nil.
func Await(ctx context.Context, client Client, id string, report progress.Func) (bulkgen.Status, error) {
	for pause := firstPollPause; backoff.Sleep(ctx, pause); pause = min(2*pause, longestPollPause) {
		status, err := client.Status(ctx, bulk.ByID(id))
		if err != nil {
			return status, fmt.Errorf("%w; the request goes on: see roadside bulk status %s", err, id)
		}
		if status.Outcome != nil {
			return status, nil
		}
		report.Report(describeWait(status), status.Counts.Total-status.Counts.Waiting, status.Counts.Total)
	}
	return bulkgen.Status{}, ctx.Err()
}

func describeWait(status bulkgen.Status) string {
	switch {
	case status.Paused:
		return "paused"
	case status.State == bulkgen.StateAccepted:
		return "waiting for a server"
	default:
		return string(status.State)
	}
}
