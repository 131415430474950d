package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/htmlindex"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/progress"
	"github.com/roadside-xroad/roadside/server/bulk"
)

// pieceBytes leaves room under a security server's 10 MiB.
const pieceBytes = 8 << 20

// rowsFlags name a file of rows that goes with a request.
type rowsFlags struct{ path, encoding string }

func (r *rowsFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringVar(&r.path, "rows", "",
		"take the data rows from this `FILE` (CSV, .xlsx, JSON or JSON Lines), not from the request")
	cmd.Flags().StringVar(&r.encoding, "encoding", "", "that file's `ENCODING`, if it is none of UTF-8, UTF-16 and Windows-1250")
}

func readDocument(path string) ([]byte, error) {
	if path == "-" {
		return io.ReadAll(os.Stdin)
	}
	return os.ReadFile(path)
}

func (a *app) bulkCheckCommand() *cobra.Command {
	var rows rowsFlags
	const short = "Validate a request offline, with no configuration; exit with 1 if it would be rejected"
	cmd := command("check FILE", short, func(ctx context.Context, args []string) error {
		document, err := readDocument(args[0])
		if err != nil {
			return err
		}
		draft, err := bulk.ReadFile(document)
		if err != nil {
			return err
		}
		if rows.path != "" {
			file, err := textfile.Open(rows.path, textfile.Options{Encoding: rows.encoding, CodePages: textfile.Czech, Remedy: "pass --encoding, or save the file as UTF-8"})
			if err != nil {
				return err
			}
			defer file.Close()
			draft = draft.WithFile(file)
		}
		verdict, err := bulk.Check(ctx, draft, int64(config.DefaultBulk().MaxRows))
		if err != nil {
			return err
		}
		return a.reportVerdict(verdict)
	})
	rows.add(cmd)
	return a.withJSON(cmd)
}

func (a *app) reportVerdict(verdict bulk.Verdict) error {
	model := struct {
		Valid       bool         `json:"valid"`
		Items       int64        `json:"items"`
		Reasons     []gen.Reason `json:"reasons,omitempty"`
		ReasonCount int          `json:"reasonCount,omitempty"`
		Unchecked   []string     `json:"unchecked"`
	}{verdict.ReasonCount == 0, verdict.Items, bulk.ReasonModels(verdict.Reasons), verdict.ReasonCount, verdict.Unchecked}
	return foundIf(!model.Valid, report(a, model, func(w io.Writer) {
		if model.Valid {
			fmt.Fprintf(w, "The request is valid, with %s. Not checked: %s.\n", count(model.Items, "item"), strings.Join(model.Unchecked, ", "))
			return
		}
		fmt.Fprintln(w, "The request would be rejected:")
		printReasons(w, model.Reasons, model.ReasonCount)
	}))
}

func printReasons(w io.Writer, reasons []gen.Reason, total int) {
	for _, reason := range reasons {
		place := string(reason.Step)
		if reason.Row != nil {
			place += fmt.Sprint(", row ", *reason.Row)
		}
		if reason.Column != nil {
			place += ", " + *reason.Column
		}
		fmt.Fprintf(w, "  %s: %s\n", printable(place), printable(reason.Message))
	}
	if total > len(reasons) {
		fmt.Fprintf(w, "  and %d more\n", total-len(reasons))
	}
}

func (a *app) bulkSubmitCommand() *cobra.Command {
	var rows rowsFlags
	var wait bool
	const short = "Submit a request in XML or JSON; exit with 1 if it is rejected"
	cmd := command("submit FILE", short, a.withDesk(func(ctx context.Context, desk bulkDesk, args []string) error {
		document, err := readDocument(args[0])
		if err == nil && (rows.path != "" || len(document) > pieceBytes) {
			document, err = moveRowsToUploads(ctx, desk, document, rows, a.display.Show)
		}
		if err != nil {
			return err
		}
		receipt, err := desk.submit(ctx, document)
		if err != nil {
			return err
		}
		if !wait || !receipt.Accepted {
			return foundIf(!receipt.Accepted, report(a, receipt, func(w io.Writer) { printReceipt(w, receipt) }))
		}
		printReceipt(a.stderr, receipt)
		status, err := awaitRequest(ctx, desk, receipt.RequestID, a.display.Show)
		if err != nil {
			return err
		}
		return foundIf(optional.Value(status.Outcome) != gen.OutcomeOk, a.reportBulkStatus(status))
	}))
	rows.add(cmd)
	cmd.Flags().BoolVar(&wait, "wait", false, "show progress until it is processed; exit with 1 unless every item succeeded")
	return a.withJSON(cmd)
}

func printReceipt(w io.Writer, receipt gen.Receipt) {
	if receipt.Accepted {
		fmt.Fprintf(w, "Request %s is accepted, with %s.\n", receipt.RequestID, count(receipt.Items, "item"))
		return
	}
	fmt.Fprintf(w, "Request %s is rejected:\n", receipt.RequestID)
	printReasons(w, receipt.Reasons, optional.Value(receipt.ReasonCount))
}

// moveRowsToUploads returns the request with its rows, or those of a file, named as uploads.
func moveRowsToUploads(ctx context.Context, desk bulkDesk, document []byte, rows rowsFlags, report progress.Func) ([]byte, error) {
	draft, err := bulk.ReadFile(document)
	if err != nil {
		return nil, err
	}
	model, wellFormed := draft.Model()
	if !wellFormed {
		return nil, errors.New("the request breaks its schema, so nothing was sent; roadside bulk check says how")
	}
	if _, err := htmlindex.Get(rows.encoding); rows.encoding != "" && err != nil { // A rejection would use up the AIS's request id.
		return nil, usagef("--encoding %q is unknown: try utf-8, utf-16le or windows-1250", rows.encoding)
	}
	var source io.Reader = strings.NewReader(optional.Value(optional.Value(model.Data).Rows))
	if rows.path != "" {
		file, err := os.Open(rows.path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		source = file
	}
	model.Data = &gen.Data{Encoding: optional.Of(rows.encoding)}
	for piece := make([]byte, pieceBytes); ; {
		size, err := io.ReadFull(source, piece)
		switch {
		case errors.Is(err, io.EOF) && model.Data.Uploads == nil:
			return nil, errors.New("the rows are empty, so nothing was sent")
		case errors.Is(err, io.EOF):
			return json.Marshal(model)
		case err != nil && !errors.Is(err, io.ErrUnexpectedEOF):
			return nil, err
		}
		id, err := desk.upload(ctx, piece[:size])
		if err != nil {
			return nil, err
		}
		model.Data.Uploads = append(model.Data.Uploads, id)
		report.Report("pieces uploaded", int64(len(model.Data.Uploads)), 0)
	}
}

// awaitRequest polls eagerly at first, and then within the default allowance.
func awaitRequest(ctx context.Context, desk bulkDesk, id string, report progress.Func) (gen.Status, error) {
	for pause := 50 * time.Millisecond; backoff.Sleep(ctx, pause); pause = min(2*pause, 1100*time.Millisecond) {
		status, err := desk.status(ctx, bulk.ByID(id))
		if err != nil {
			return status, fmt.Errorf("%w; the request goes on: see roadside bulk status %s", err, id)
		}
		if status.Outcome != nil {
			return status, nil
		}
		task := string(status.State)
		if status.Paused {
			task = "paused"
		} else if status.State == gen.StateAccepted {
			task = "waiting for a server"
		}
		report.Report(task, status.Counts.Total-status.Counts.Waiting, status.Counts.Total)
	}
	return gen.Status{}, ctx.Err()
}
