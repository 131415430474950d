package cli

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/server/mirror"
)

func (a *app) mirrorVerifyCommand() *cobra.Command {
	const short = "Confirm the stored copy, or name the first number that differs"
	return a.withJSON(command("verify ELECTION", short, a.withNode(func(ctx context.Context, n *node, args []string) error {
		r, err := n.replicator()
		if err != nil {
			return err
		}
		v, err := r.Verify(ctx, args[0])
		if err != nil {
			return err
		}
		return foundIf(v.FirstDifference > 0, report(a, mirror.VerificationModel(v), func(w io.Writer) {
			method := "by digest"
			if !v.ByDigest {
				method = "by reading again, as the provider gave no digest"
			}
			if v.FirstDifference == 0 {
				fmt.Fprintf(w, "%s: the copy is identical to the provider's list up to number %d\n", v.Election, v.LastSeqNo)
			} else {
				fmt.Fprintf(w, "%s: the first number that differs is %d\n", v.Election, v.FirstDifference)
				fmt.Fprintf(w, "The election is stopped. If the provider is right, run: roadside mirror resync %s\n", v.Election)
			}
			if missing := v.ProviderLastSeqNo - v.LastSeqNo; missing > 0 {
				fmt.Fprintf(w, "It has not fetched the provider's last %s yet.\n", count(missing, "fact"))
			}
			fmt.Fprintf(w, "Compared %s, in %s. The provider's last number is %d.\n", method, count(v.Requests, "request"), v.ProviderLastSeqNo)
		}))
	})))
}

func (a *app) mirrorResyncCommand() *cobra.Command {
	const short = "Fetch an election anew beside the old copy, then switch"
	return a.withJSON(command("resync ELECTION", short, a.withNode(func(ctx context.Context, n *node, args []string) error {
		r, err := n.replicator()
		if err != nil {
			return err
		}
		resync, resumedAt, err := r.Resync(ctx, args[0])
		if err != nil {
			return err
		}
		model := mirror.ResyncModel(resync)
		return report(a, model, func(w io.Writer) {
			if resumedAt > 0 {
				fmt.Fprintf(w, "%s: resumed an unfinished resync after number %d\n", resync.Election, resumedAt)
			}
			c := resync.Changes
			fmt.Fprintf(w, "%s: switched to a new copy of %s: %d unchanged, %d changed, %d added, %d removed\n",
				resync.Election, count(model.Fetched, "fact"), c.Unchanged, c.Changed, c.Added, c.Removed)
			if c.Changed > 0 {
				fmt.Fprintf(w, "Changed numbers (%d of %d): %s\n", len(c.ChangedSeqNos), c.Changed, strings.Trim(fmt.Sprint(c.ChangedSeqNos), "[]"))
			}
			if lost := c.Changed + c.Removed; lost > 0 {
				fmt.Fprintf(w, "Kept aside until a purge: %s of the old copy. See: roadside mirror export %s --removed\n",
					count(lost, "fact"), resync.Election)
			}
			if resync.FinalListUnloaded {
				fmt.Fprintln(w, "The final list belonged to the old copy, and is unloaded.")
			}
		})
	})))
}
