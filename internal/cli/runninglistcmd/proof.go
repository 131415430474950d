package runninglistcmd

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	replicator "github.com/roadside-xroad/roadside/client/mirror"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/runninglistnode"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/server/mirror"
	mirrorstore "github.com/roadside-xroad/roadside/store/mirror"
)

func (c commands) verify() *cobra.Command {
	const short = "Confirm the stored copy, or name the first number that differs"
	return c.onNode("verify ELECTION", short, func(ctx context.Context, n *node.Node, args []string) error {
		copier, err := runninglistnode.Replicator(n)
		if err != nil {
			return err
		}
		result, err := copier.Verify(ctx, args[0])
		if err != nil {
			return err
		}
		err = command.Report(c.App, mirror.VerificationModel(result), func(w io.Writer) { printVerified(w, result) })
		return command.FoundIf(result.FirstDifference > 0, err)
	})
}

func printVerified(w io.Writer, v replicator.Verification) {
	if v.FirstDifference == 0 {
		fmt.Fprintf(w, "%s: the copy is identical to the provider's list up to number %d\n", v.Election, v.LastSeqNo)
	} else {
		fmt.Fprintf(w, "%s: the first number that differs is %d\n", v.Election, v.FirstDifference)
		fmt.Fprintln(w, "The election is stopped. If the provider is right, run: roadside mirror resync", v.Election)
	}
	if missing := v.ProviderLastSeqNo - v.LastSeqNo; missing > 0 {
		fmt.Fprintf(w, "It has not fetched the provider's last %s yet.\n", words.Count(missing, "fact"))
	}
	method := "by digest"
	if !v.ByDigest {
		method = "by reading again, as the provider gave no digest"
	}
	fmt.Fprintf(w, "Compared %s, in %s. The provider's last number is %d.\n",
		method, words.Count(v.Requests, "request"), v.ProviderLastSeqNo)
}

func (c commands) resync() *cobra.Command {
	const short = "Fetch an election anew beside the old copy, then switch"
	return c.onNode("resync ELECTION", short, func(ctx context.Context, n *node.Node, args []string) error {
		copier, err := runninglistnode.Replicator(n)
		if err != nil {
			return err
		}
		resync, resumedAt, err := copier.Resync(ctx, args[0])
		if err != nil {
			return err
		}
		model := mirror.ResyncModel(resync)
		return command.Report(c.App, model, func(w io.Writer) {
			if resumedAt > 0 {
				fmt.Fprintf(w, "%s: resumed an unfinished resync after number %d\n", resync.Election, resumedAt)
			}
			printSwitch(w, resync, model.Fetched)
		})
	})
}

func printSwitch(w io.Writer, resync mirrorstore.Resync, fetched int64) {
	changes := resync.Changes
	fmt.Fprintf(w, "%s: switched to a new copy of %s: ", resync.Election, words.Count(fetched, "fact"))
	fmt.Fprintf(w, "%d unchanged, %d changed, %d added, %d removed\n",
		changes.Unchanged, changes.Changed, changes.Added, changes.Removed)
	if changes.Changed > 0 {
		numbers := strings.Trim(fmt.Sprint(changes.ChangedSeqNos), "[]")
		fmt.Fprintf(w, "Changed numbers (%d of %d): %s\n", len(changes.ChangedSeqNos), changes.Changed, numbers)
	}
	if lost := changes.Changed + changes.Removed; lost > 0 {
		fmt.Fprintf(w, "Kept aside until a purge: %s of the old copy. See: roadside mirror export %s --removed\n",
			words.Count(lost, "fact"), resync.Election)
	}
	if resync.FinalListUnloaded {
		fmt.Fprintln(w, "The final list belonged to the old copy, and is unloaded.")
	}
}
