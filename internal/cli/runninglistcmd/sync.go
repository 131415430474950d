package runninglistcmd

import (
	"context"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/runninglistnode"
	"github.com/roadside-xroad/roadside/server/mirror"
	mirrorstore "github.com/roadside-xroad/roadside/store/mirror"
)

func (c commands) syncCopies() *cobra.Command {
	var once bool
	cmd := c.onNode("sync", "Fetch what the copies lack", func(ctx context.Context, n *node.Node, _ []string) error {
		if once {
			return c.syncOnce(ctx, n)
		}
		return keepSyncing(ctx, n)
	})
	cmd.PreRun = func(*cobra.Command, []string) { c.LogsAsServer = !once }
	cmd.Flags().BoolVar(&once, "once", false, "stop when the copies are up to date; exit with 1 if one is not")
	return cmd
}

// keepSyncing does a server's mirroring, without its listeners.
func keepSyncing(ctx context.Context, n *node.Node) error {
	n.Progress = nil
	copier, err := runninglistnode.Replicator(n)
	if err != nil {
		return err
	}
	var watcher sync.WaitGroup
	defer watcher.Wait()
	sources := concern.Sources{{Service: "mirror", Derive: runninglistnode.Mirror(n).Concerns}}
	watcher.Go(func() { sources.Watch(ctx, concern.WatchInterval, n.Log) })
	follow := n.OneNodeAtATime(runninglistnode.MirrorJob, copier.Run)
	follow(ctx)
	return nil
}

func (c commands) syncOnce(ctx context.Context, n *node.Node) error {
	copier, err := runninglistnode.Replicator(n)
	if err != nil {
		return err
	}
	if err := copier.SyncOnce(ctx); err != nil {
		return err
	}
	status, _, err := c.reportCopies(ctx, n)
	incomplete := status.Listing.Error != "" || slices.ContainsFunc(status.Elections, isIncomplete)
	return command.FoundIf(incomplete, err)
}

func isIncomplete(election mirrorstore.Election) bool {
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

func (c commands) mirrorStatus() *cobra.Command {
	const short = "Show how far each copy is, and its concerns; exit with 1 if one is critical"
	return c.onNode("status", short, func(ctx context.Context, n *node.Node, _ []string) error {
		if err := checkThereIsAMirror(ctx, n); err != nil {
			return err
		}
		_, concerns, err := c.reportCopies(ctx, n)
		return command.FoundIf(concerns.Has(concern.Critical), err)
	})
}

// checkThereIsAMirror lets the copies be looked at that remain after the section was removed.
func checkThereIsAMirror(ctx context.Context, n *node.Node) error {
	if n.Config.Mirror != nil {
		return nil
	}
	copies, err := n.DB.Mirror().Elections(ctx)
	if err != nil || len(copies) > 0 {
		return err
	}
	return n.Lacks("mirror", "says what to copy; the database has no copy either, so there is nothing to read")
}

// reportCopies prints how the copies stand, and returns what it has printed.
func (c commands) reportCopies(ctx context.Context, n *node.Node) (mirror.Status, concern.List, error) {
	service := runninglistnode.Mirror(n)
	status, err := service.Status(ctx)
	if err != nil {
		return mirror.Status{}, nil, err
	}
	concerns, err := service.Concerns(ctx)
	if err != nil {
		return mirror.Status{}, nil, err
	}
	err = command.Report(c.App, mirror.StatusModel(status, concerns), func(w io.Writer) {
		printCopies(w, status)
		command.PrintConcerns(w, concerns)
	})
	return status, concerns, err
}

func printCopies(w io.Writer, status mirror.Status) {
	if len(status.Elections) == 0 {
		listed := command.Ago(status.Listing.ListedAt)
		fmt.Fprintf(w, "No election is mirrored. The provider's list was last read: %s.\n", listed)
	} else {
		fmt.Fprintln(w, "ELECTION\tSTATE\tSTORED\tPROVIDER\tIN SYNC")
	}
	for _, e := range status.Elections {
		fmt.Fprintf(w, "%s\t%s\t%d\t%d\t%s\n",
			e.Name, e.Status.State, e.Copy.Head.SeqNo, e.Status.SourceLastSeqNo, command.Ago(e.Status.SyncedAt))
	}
	for _, e := range status.Elections {
		if e.Status.Detail != "" {
			fmt.Fprintf(w, "%s: %s\n", e.Name, command.Printable(e.Status.Detail))
		}
		if e.FinalListDecides() {
			fmt.Fprintf(w, "%s: look-ups follow the final list, loaded %s\n", e.Name, command.Ago(e.FinalLoadedAt))
		}
	}
	if status.Listing.Error != "" {
		fmt.Fprintln(w, "Trouble with the provider's list:", command.Printable(status.Listing.Error))
	}
}
