package cli

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/node"
	auditstore "github.com/roadside-xroad/roadside/store/audit"
)

// auditSearch is what the flags of the audit command ask for.
type auditSearch struct {
	app    *command.App
	filter auditstore.Filter
	since  time.Duration
	limit  int
}

func auditCommand(app *command.App) *cobra.Command {
	const short = "List operators' actions and reads of personal data, newest first"
	search := &auditSearch{app: app}
	cmd := command.New("audit", short, app.WithNode(search.run))
	flags := cmd.Flags()
	filter := &search.filter
	flags.StringVar(&filter.Actor, "actor", "", "only what this token, X-Road client or user of this `NAME` did")
	flags.StringVar((*string)(&filter.Action), "action", "", "only this `ACTION`, such as mirror.lookup")
	flags.StringVar(&filter.Subject, "subject", "", "only about the election, request or message with this `ID`")
	command.AddDurationFlag(flags, &search.since, "since", "only within the last `DURATION`, such as 12h or 7d")
	command.AddBeforeFlag(cmd, &filter.Before)
	command.AddLimitFlag(cmd, &search.limit)
	return app.WithJSON(cmd)
}

func (s *auditSearch) run(ctx context.Context, n *node.Node, _ []string) error {
	if s.filter.Action != "" && !slices.Contains(n.AuditActions(), s.filter.Action) {
		return command.Usagef("--action is one of %v", n.AuditActions())
	}
	if s.limit < 1 {
		return command.Usagef("--limit is at least 1")
	}
	if s.since > 0 {
		s.filter.From = time.Now().Add(-s.since)
	}
	// One entry beyond the limit tells whether there are more.
	entries, err := n.DB.Audit().Search(ctx, s.filter, s.limit+1)
	if err != nil {
		return err
	}
	entries = command.Page(s.app, entries, s.limit, func(entry audit.Entry) int64 { return entry.Key })
	neverNull := append([]audit.Entry{}, entries...)
	return command.Report(s.app, neverNull, func(w io.Writer) { printEntries(w, entries) })
}

func printEntries(w io.Writer, entries []audit.Entry) {
	if len(entries) == 0 {
		fmt.Fprintln(w, "There are no such entries.")
		return
	}
	fmt.Fprintln(w, "NUMBER\tAT\tACTOR\tVIA\tACTION\tSUBJECT\tDETAIL")
	for _, entry := range entries {
		detail := entry.Detail
		if entry.Failure != "" {
			detail += " (failed: " + entry.Failure + ")"
		}
		fmt.Fprintf(w, "%d\t%s\t%s\t%s\t%s\t%s\t%s\n",
			entry.Key, command.Timestamp(entry.At), command.Printable(entry.Actor), entry.Via, entry.Action,
			command.Printable(entry.Subject), command.Printable(detail))
	}
}
