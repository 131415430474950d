package cli

import (
	"context"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/server/mirror"
	store "github.com/roadside-xroad/roadside/store/mirror"
)

func (a *app) mirrorCommand() *cobra.Command {
	return group("mirror", "Keep and use a copy of the running list (VIS3)",
		a.mirrorSyncCommand(), a.mirrorStatusCommand(), a.mirrorLookupCommand(),
		a.mirrorVerifyCommand(), a.mirrorResyncCommand(), a.mirrorReconcileCommand(), a.mirrorUnloadCommand(),
		a.mirrorExportCommand(), a.mirrorPurgeCommand(),
		a.skipCommand(`The next sync fetches the later facts. Until the final list decides, every "no" has a doubt.`,
			func(n *node) (skipper, error) { return n.replicator() }))
}

func (a *app) mirrorSyncCommand() *cobra.Command {
	var once bool
	cmd := command("sync", "Fetch what the copies lack", a.withNode(func(ctx context.Context, n *node, _ []string) error {
		if once {
			return a.syncOnce(ctx, n)
		}
		n.progress = nil
		r, err := n.replicator()
		if err != nil {
			return err
		}
		var watcher sync.WaitGroup
		defer watcher.Wait()
		sources := concern.Sources{{Service: "mirror", Derive: n.mirror().Concerns}}
		watcher.Go(func() { sources.Watch(ctx, concern.WatchInterval, n.log) })
		n.oneNodeAtATime(mirrorJob, r.Run)(ctx)
		return nil
	}))
	cmd.Flags().BoolVar(&once, "once", false, "stop when the copies are up to date; exit with 1 if one is not")
	return a.withJSON(cmd)
}

func (a *app) syncOnce(ctx context.Context, n *node) error {
	r, err := n.replicator()
	if err != nil {
		return err
	}
	if err := r.SyncOnce(ctx); err != nil {
		return err
	}
	return a.reportCopies(ctx, n, func(status mirror.Status, _ concern.List) bool {
		return status.Listing.Error != "" || slices.ContainsFunc(status.Elections, isIncomplete)
	})
}

func isIncomplete(election store.Election) bool {
	switch election.Status.State {
	case evote.Purged:
		return false
	case evote.Following:
		return election.Lag() > 0
	case evote.Ended:
		return election.Lag() > 0 && !election.FinalListDecides()
	default:
		return true
	}
}

func (a *app) mirrorStatusCommand() *cobra.Command {
	const short = "Show how far each copy is, and its concerns; exit with 1 if one is critical"
	return a.withJSON(command("status", short, a.withNode(func(ctx context.Context, n *node, _ []string) error {
		return a.reportCopies(ctx, n, func(_ mirror.Status, concerns concern.List) bool { return concerns.Has(concern.Critical) })
	})))
}

// reportCopies prints how the copies stand, and leaves the exit code to fails.
func (a *app) reportCopies(ctx context.Context, n *node, fails func(mirror.Status, concern.List) bool) error {
	status, err := n.mirror().Status(ctx)
	if err != nil {
		return err
	}
	concerns, err := n.mirror().Concerns(ctx)
	if err != nil {
		return err
	}
	return foundIf(fails(status, concerns), report(a, mirror.StatusModel(status, concerns), func(w io.Writer) {
		printCopies(w, status)
		printConcerns(w, concerns)
	}))
}

func printCopies(w io.Writer, status mirror.Status) {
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
		if e.FinalListDecides() {
			fmt.Fprintf(w, "%s: look-ups follow the final list, loaded %s\n", e.Name, ago(e.FinalLoadedAt))
		}
	}
	if status.Listing.Error != "" {
		fmt.Fprintln(w, "Trouble with the provider's list:", printable(status.Listing.Error))
	}
}

func (a *app) mirrorExportCommand() *cobra.Command {
	var removed bool
	cmd := a.exportCommand(func(n *node) exporter {
		if removed {
			return n.mirror().ExportRemoved
		}
		return n.mirror().Export
	})
	cmd.Flags().BoolVar(&removed, "removed", false, "print the facts that resyncs have removed, under their old numbers")
	return cmd
}

func (a *app) mirrorPurgeCommand() *cobra.Command {
	var force, removed bool
	const short = "Erase an election's copy, removed facts and final list from the database's files"
	cmd := command("purge ELECTION", short, a.withNode(func(ctx context.Context, n *node, args []string) (err error) {
		var election store.Election
		done := "%s is purged\n"
		if removed {
			done = "%s: the facts that resyncs had removed are purged\n"
			election, err = n.mirror().PurgeRemoved(ctx, args[0])
		} else {
			election, err = n.mirror().Purge(ctx, args[0], force)
		}
		if err != nil {
			return err
		}
		return report(a, mirror.ElectionModel(election), func(w io.Writer) { fmt.Fprintf(w, done, election.Name) })
	}))
	cmd.Flags().BoolVar(&force, "force", false, "purge although the provider has not ended the election")
	cmd.Flags().BoolVar(&removed, "removed", false, "erase only the facts that resyncs have removed, and keep the copy")
	return a.withJSON(cmd)
}
