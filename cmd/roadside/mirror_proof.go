package main

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/textfile"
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
				fmt.Fprintf(w, "The election is stopped. If the provider is right, run: roadside mirror resync %s\n%s\n", v.Election, exportFirst)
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
		})
	})))
}

func (a *app) mirrorReconcileCommand() *cobra.Command {
	var election, encoding string
	const short = "Load the final list and compare it with the running list; exit with 1 if they differ"
	cmd := command("reconcile FILE", short, a.withNode(func(ctx context.Context, n *node, args []string) error {
		file, err := textfile.Open(args[0], textfile.Options{Encoding: encoding, CodePages: textfile.Estonian, Lossy: true}) // Only its digits matter.
		if err != nil {
			return err
		}
		defer file.Close()
		list, err := mirror.ReadFinalList(file, election)
		if err != nil {
			return err
		}
		r, err := n.mirror().LoadFinalList(ctx, list)
		if err != nil {
			return err
		}
		return foundIf(len(r.OnlyInFinal)+len(r.OnlyInRunning) > 0, report(a, mirror.ReconciliationModel(r), func(w io.Writer) {
			fmt.Fprintf(w, "%s: loaded the final list of %s; look-ups now follow it\n", r.Election, count(r.FinalVoters, "voter"))
			listCodes(w, "Only in the final list (have e-voted)", r.OnlyInFinal)
			listCodes(w, "Only in the running list (have not e-voted)", r.OnlyInRunning)
		}))
	}))
	cmd.Flags().StringVar(&election, "election", "", "the `ELECTION`, if the file is a table that does not name it")
	addEncodingFlag(cmd, &encoding)
	return a.withJSON(cmd)
}

func listCodes(w io.Writer, heading string, idCodes []string) {
	fmt.Fprintf(w, "%s: %d\n", heading, len(idCodes))
	for _, code := range idCodes {
		fmt.Fprintln(w, " ", code)
	}
}
