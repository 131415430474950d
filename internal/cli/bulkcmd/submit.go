package bulkcmd

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	bulkgen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/format/xsd"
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
	const short = "Submit a request from a file, or from flags and a table; exit with 1 if it is rejected"
	flags := newInputFlags()
	var wait bool
	submit := func(ctx context.Context, client Client, args []string) error {
		receipt, err := c.submitInput(ctx, client, flags, args)
		if err != nil {
			return err
		}
		if !wait || !receipt.Accepted {
			err = command.Report(c.App, receipt, func(w io.Writer) { printReceipt(w, receipt) })
			return command.FoundIf(!receipt.Accepted, err)
		}
		printReceipt(c.Stderr, receipt)
		return c.awaitOutcome(ctx, client, receipt.RequestID)
	}
	cmd := command.New("submit [FILE]", short, c.withClient(submit))
	flags.addTo(cmd)
	cmd.Flags().BoolVar(&wait, "wait", false,
		"show progress until it is processed; exit with 1 unless every item succeeded")
	return c.WithJSON(cmd)
}

func (c commands) submitInput(
	ctx context.Context, client Client, flags *inputFlags, args []string,
) (bulkgen.Receipt, error) {
	in, err := flags.open(args)
	if err != nil {
		return bulkgen.Receipt{}, err
	}
	defer in.close()
	if flags.form.IsEmpty() && in.rows == nil && len(in.document) <= pieceBytes {
		return c.submitAsItIs(ctx, client, in)
	}
	draft, err := in.draft()
	if err != nil {
		return bulkgen.Receipt{}, err
	}
	verdict, err := c.warnOf(ctx, in.withRows(draft))
	if err != nil {
		return bulkgen.Receipt{}, err
	}
	model, wellFormed := draft.Model()
	if !wellFormed {
		printReasons(c.Stderr, bulk.ReasonModels(verdict.Reasons), verdict.ReasonCount)
		return bulkgen.Receipt{}, errors.New("the request breaks its schema, so nothing was sent")
	}
	if err := c.moveRowsToUploads(ctx, client, &model, in); err != nil {
		return bulkgen.Receipt{}, err
	}
	document, err := json.Marshal(model)
	if err != nil {
		return bulkgen.Receipt{}, err
	}
	return client.Submit(ctx, document)
}

// submitAsItIs sends the file's own bytes, which a requester can do without libxml2.
func (c commands) submitAsItIs(ctx context.Context, client Client, in input) (bulkgen.Receipt, error) {
	draft, err := in.draft()
	if err == nil {
		_, err = c.warnOf(ctx, draft)
	}
	if err != nil && !errors.Is(err, xsd.ErrNoLibrary) {
		return bulkgen.Receipt{}, err
	}
	return client.Submit(ctx, in.document)
}

// warnOf prints the warnings of an offline check. Whether the request is accepted is for the server to say.
func (c commands) warnOf(ctx context.Context, draft bulk.Draft) (bulk.Verdict, error) {
	verdict, err := checkOffline(ctx, draft)
	for _, warning := range verdict.Warnings {
		command.PrintWarning(c.Stderr, warning)
	}
	return verdict, err
}

func printReceipt(w io.Writer, receipt bulkgen.Receipt) {
	if receipt.Accepted {
		fmt.Fprintf(w, "Request %s is accepted, with %s.\n", receipt.RequestID, words.Count(receipt.Items, "item"))
		return
	}
	fmt.Fprintf(w, "Request %s is rejected:\n", receipt.RequestID)
	printReasons(w, receipt.Reasons, optional.Value(receipt.ReasonCount))
}

// awaitOutcome shows a request's progress, and then how it has ended.
func (c commands) awaitOutcome(ctx context.Context, client Client, id string) error {
	if local, ok := client.(localClient); ok {
		c.WarnIfUnserved(ctx, local.node, "bulk")
	}
	status, err := Await(ctx, client, id, c.Display.Show)
	if err != nil {
		return err
	}
	err = c.reportWithSummary(ctx, client, status)
	return command.FoundIf(optional.Value(status.Outcome) != bulkgen.OutcomeOk, err)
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
