package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/user"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/store"
	trail "github.com/roadside-xroad/roadside/store/audit"
)

// operatorName is who runs a command. Under sudo it names both, since SUDO_USER is only the caller's word.
func operatorName() string {
	name := "uid " + strconv.Itoa(os.Getuid())
	if current, err := user.Current(); err == nil {
		name = current.Username
	}
	if behind := os.Getenv("SUDO_USER"); behind != "" && behind != name {
		return behind + " as " + name
	}
	return name
}

// asOperator runs a command's work so that the audit trail has who did it, and whether it failed.
func asOperator(ctx context.Context, db *store.DB, work func(context.Context) error) error {
	ctx = audit.By(ctx, db.Audit(), operatorName(), audit.Command)
	err := work(ctx)
	if err == nil || errors.Is(err, errFound) {
		return err
	}
	return errors.Join(err, audit.Fail(ctx, err))
}

func (a *app) auditCommand() *cobra.Command {
	var filter trail.Filter
	var since time.Duration
	var limit int
	cmd := command("audit", "List operators' actions and reads of personal data, newest first", a.withNode(func(ctx context.Context, n *node, _ []string) error {
		if filter.Action != "" && !slices.Contains(audit.Actions(), filter.Action) {
			return usagef("--action is one of %v", audit.Actions())
		}
		if limit < 1 || since < 0 {
			return usagef("--limit is at least 1, and --since is not negative")
		}
		if since > 0 {
			filter.From = time.Now().Add(-since)
		}
		entries, err := n.db.Audit().Search(ctx, filter, limit+1)
		if err != nil {
			return err
		}
		if len(entries) > limit {
			entries = entries[:limit]
			fmt.Fprintf(a.stderr, "There are more: raise --limit, or go on with --before %d.\n", entries[limit-1].Key)
		}
		return report(a, append([]audit.Entry{}, entries...), func(w io.Writer) { printEntries(w, entries) })
	}))
	flags := cmd.Flags()
	flags.StringVar(&filter.Actor, "actor", "", "only what this token, X-Road client or user of this `NAME` did")
	flags.StringVar((*string)(&filter.Action), "action", "", "only this `ACTION`, such as mirror.lookup")
	flags.StringVar(&filter.Subject, "subject", "", "only about the election, request or message with this `ID`")
	flags.DurationVar(&since, "since", 0, "only within the last `DURATION`")
	flags.Int64Var(&filter.Before, "before", 0, "continue below this `NUMBER`")
	flags.IntVar(&limit, "limit", 50, "list at most this `NUMBER`")
	return a.withJSON(cmd)
}

func printEntries(w io.Writer, entries []audit.Entry) {
	if len(entries) == 0 {
		fmt.Fprintln(w, "There are no such entries.")
		return
	}
	fmt.Fprintln(w, "NUMBER\tAT\tACTOR\tVIA\tACTION\tSUBJECT\tDETAIL")
	for _, e := range entries {
		if e.Failure != "" {
			e.Detail += " (failed: " + e.Failure + ")"
		}
		fmt.Fprintf(w, "%d\t%s\t%s\t%s\t%s\t%s\t%s\n", e.Key, e.At.Format(time.RFC3339), printable(e.Actor), e.Via, e.Action, printable(e.Subject), printable(e.Detail))
	}
}
