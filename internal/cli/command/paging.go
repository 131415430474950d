package command

import (
	"fmt"

	"github.com/spf13/cobra"
)

// AddBeforeFlag adds --before to a command that lists numbered things, newest first.
func AddBeforeFlag(cmd *cobra.Command, before *int64) {
	cmd.Flags().Int64Var(before, "before", 0, "continue below this `NUMBER`, which the previous page has named")
}

// Page cuts down to its limit a list that was asked for with one more, and says how to go on if that one is there.
func Page[Thing any](a *App, found []Thing, limit int, number func(Thing) int64) []Thing {
	if len(found) <= limit {
		return found
	}
	fmt.Fprintf(a.Stderr, "There are more: raise --limit, or go on with --before %d.\n", number(found[limit-1]))
	return found[:limit]
}
