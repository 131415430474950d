package main

import (
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/evote"
	"github.com/roadside-xroad/roadside/server/mirror"
	store "github.com/roadside-xroad/roadside/store/mirror"
)

func (a *app) mirrorCommand() *cobra.Command {
	return group("mirror", "Keep and use a copy of the running list (VIS3)",
		a.mirrorSyncCommand(), a.mirrorStatusCommand(), a.mirrorLookupCommand(),
		a.mirrorVerifyCommand(), a.mirrorResyncCommand(), a.mirrorReconcileCommand(), a.mirrorPurgeCommand(),
		a.exportCommand(func(n *node) exporter { return n.mirror() }))
}

func (a *app) mirrorSyncCommand() *cobra.Command {
	var once bool
	cmd := command("sync", "Fetch what the copies lack", a.withNode(func(ctx context.Context, n *node, _ []string) error {
		if !once {
			n.progress = nil
		}
		r, err := n.replicator()
		if err != nil {
			return err
		}
		if !once {
			n.oneNodeAtATime(mirrorJob, r.Run)(ctx)
			return nil
		}
		if err := r.SyncOnce(ctx); err != nil {
			return err
		}
		status, err := n.mirror().Status(ctx)
		if err != nil {
			return err
		}
		incomplete := status.Listing.Error != "" || anyIn(status, evote.Starting, evote.Behind, evote.Failing, evote.Stopped)
		return foundIf(incomplete, a.reportStatus(status))
	}))
	cmd.Flags().BoolVar(&once, "once", false, "stop when the copies are up to date; exit with 1 if one is not")
	return a.withJSON(cmd)
}

func (a *app) mirrorStatusCommand() *cobra.Command {
	const short = "Show how far each copy is; exit with 1 if one is stopped"
	return a.withJSON(command("status", short, a.withNode(func(ctx context.Context, n *node, _ []string) error {
		status, err := n.mirror().Status(ctx)
		if err != nil {
			return err
		}
		return foundIf(anyIn(status, evote.Stopped), a.reportStatus(status))
	})))
}

const exportFirst = "If the provider has lost facts, export this copy first: it may be the only one."

func anyIn(status mirror.Status, states ...evote.CopyState) bool {
	return slices.ContainsFunc(status.Elections, func(e store.Election) bool { return slices.Contains(states, e.Status.State) })
}

func (a *app) reportStatus(status mirror.Status) error {
	return report(a, status.Model(), func(w io.Writer) {
		if len(status.Elections) == 0 {
			fmt.Fprintf(w, "No election is mirrored. The provider's list was last read: %s.\n", ago(status.Listing.ListedAt))
		} else {
			fmt.Fprintln(w, "ELECTION\tSTATE\tSTORED\tPROVIDER\tIN SYNC")
		}
		for _, e := range status.Elections {
			fmt.Fprintf(w, "%s\t%s\t%d\t%d\t%s\n", e.Name, e.Status.State, e.Copy.Head.SeqNo, e.Status.SourceLastSeqNo, ago(e.Status.SyncedAt))
		}
		for _, e := range status.Elections {
			if e.Status.Detail != "" {
				fmt.Fprintf(w, "%s: %s\n", e.Name, printable(e.Status.Detail))
			}
			if e.Status.State == evote.Stopped {
				fmt.Fprintf(w, "%s: nothing was overwritten. If the provider is right, run: roadside mirror resync %[1]s\n", e.Name)
				fmt.Fprintf(w, "%s: %s\n", e.Name, exportFirst)
			}
			if !e.FinalLoadedAt.IsZero() {
				fmt.Fprintf(w, "%s: look-ups follow the final list, loaded %s\n", e.Name, ago(e.FinalLoadedAt))
			}
		}
		if status.Listing.Error != "" {
			fmt.Fprintln(w, "Trouble with the provider's list:", printable(status.Listing.Error))
		}
	})
}

func (a *app) mirrorLookupCommand() *cobra.Command {
	return a.withJSON(command("lookup ELECTION IDCODE", "Show one voter's e-votes", a.withNode(func(ctx context.Context, n *node, args []string) error {
		voter, err := n.mirror().LookUp(ctx, args[0], args[1])
		if err != nil {
			return err
		}
		return report(a, voter.Model(), func(w io.Writer) {
			verdict, basis := "has not e-voted", "running"
			if voter.EVoted {
				verdict = "has e-voted"
			}
			if voter.ByFinalList {
				basis = "final"
			}
			fmt.Fprintf(w, "%s %s, according to the %s list\n", voter.IDCode, verdict, basis)
			if e := voter.Election; !voter.ByFinalList && e.Status.State != evote.Following {
				fmt.Fprintf(w, "Caution: the copy is %s, with %d of %d facts; it was last complete: %s.\n",
					e.Status.State, e.Copy.Head.SeqNo, e.Status.SourceLastSeqNo, ago(e.Status.SyncedAt))
			}
			for _, v := range voter.Votes {
				fmt.Fprintf(w, "number %d\t%s\tKOV %s\tdistrict %d\treceived %s\n",
					v.SeqNo, printable(v.VoterName), printable(v.KOVCode), v.District, v.ReceivedAt.Format(time.RFC3339))
			}
		})
	})))
}

func (a *app) mirrorPurgeCommand() *cobra.Command {
	var force bool
	const short = "Erase an election's copy and final list from the database's files"
	cmd := command("purge ELECTION", short, a.withNode(func(ctx context.Context, n *node, args []string) error {
		election, err := n.mirror().Purge(ctx, args[0], force)
		if err != nil {
			return err
		}
		return report(a, mirror.ElectionModel(election), func(w io.Writer) { fmt.Fprintf(w, "%s is purged\n", election.Name) })
	}))
	cmd.Flags().BoolVar(&force, "force", false, "purge although the provider has not ended the election")
	return a.withJSON(cmd)
}
