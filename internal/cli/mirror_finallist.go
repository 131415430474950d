package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/server/mirror"
)

// finalListFile is what the command line says about a final list's file.
type finalListFile struct {
	election, nameInFile, encoding string
}

func (f finalListFile) read(path string) (mirror.FinalList, error) {
	if f.nameInFile != "" && f.election == "" {
		return mirror.FinalList{}, usagef("--election-in-file goes with --election")
	}
	// Only its digits and headings matter.
	file, err := textfile.Open(path, textfile.Options{Encoding: f.encoding, CodePages: textfile.Estonian, Lossy: true})
	if err != nil {
		return mirror.FinalList{}, err
	}
	defer file.Close()
	list, err := mirror.ReadFinalList(file, cmp.Or(f.nameInFile, f.election))
	if err != nil || f.nameInFile == "" {
		return list, err
	}
	return list.For(f.election), nil
}

func (a *app) mirrorReconcileCommand() *cobra.Command {
	var file finalListFile
	var options mirror.FinalListOptions
	const short = "Load the final list and compare it with the running list; exit with 1 if they differ"
	cmd := command("reconcile FILE", short, a.withNode(func(ctx context.Context, n *node, args []string) error {
		list, err := file.read(args[0])
		if err != nil {
			return err
		}
		comparison, err := n.mirror().SubmitFinalList(ctx, list, options)
		if err != nil {
			return err
		}
		differ := len(comparison.OnlyInFinal)+len(comparison.OnlyInRunning) > 0
		return foundIf(differ, report(a, comparison.Model(), func(w io.Writer) { printComparison(w, comparison, options) }))
	}))
	flags := cmd.Flags()
	flags.StringVar(&file.election, "election", "", "the `ELECTION`, if the file does not name it, or spells it otherwise")
	flags.StringVar(&file.nameInFile, "election-in-file", "", "the `NAME` that the file has for --election, if it is quite another")
	flags.BoolVar(&options.DryRun, "dry-run", false, "only compare, and load nothing")
	flags.BoolVar(&options.VotingHasEnded, "voting-has-ended", false,
		"let the list decide although the provider has not ended the election, until another vote arrives")
	addEncodingFlag(cmd, &file.encoding)
	return a.withJSON(cmd)
}

func printComparison(w io.Writer, comparison mirror.Comparison, options mirror.FinalListOptions) {
	outcome := "%s: loaded the final list of %s; look-ups do not follow it yet\n"
	switch {
	case options.DryRun:
		outcome = "%s: compared a final list of %s; nothing was loaded\n"
	case comparison.Decides:
		outcome = "%s: loaded the final list of %s; look-ups now follow it\n"
	}
	fmt.Fprintf(w, outcome, comparison.Election, count(comparison.FinalVoters, "voter"))
	for _, warning := range comparison.Warnings {
		fmt.Fprintln(w, "Warning:", printable(warning))
	}
	inFinal := "Only in the final list"
	inRunning := "Only in the running list"
	if comparison.Decides {
		inFinal += " (have e-voted)"
		inRunning += " (have not e-voted)"
	}
	listCodes(w, inFinal, comparison.OnlyInFinal)
	listCodes(w, inRunning, comparison.OnlyInRunning)
}

func listCodes(w io.Writer, heading string, idCodes []string) {
	fmt.Fprintf(w, "%s: %d\n", heading, len(idCodes))
	for _, code := range idCodes {
		fmt.Fprintln(w, " ", code)
	}
}

func (a *app) mirrorUnloadCommand() *cobra.Command {
	const short = "Unload the final list, so that look-ups follow the running list again"
	return a.withJSON(command("unload-final-list ELECTION", short, a.withNode(func(ctx context.Context, n *node, args []string) error {
		if err := n.mirror().UnloadFinalList(ctx, args[0]); err != nil {
			return err
		}
		election, err := n.mirror().Election(ctx, args[0])
		if err != nil {
			return err
		}
		return report(a, mirror.ElectionModel(election), func(w io.Writer) {
			fmt.Fprintf(w, "%s: the final list is unloaded; look-ups follow the running list\n", election.Name)
		})
	})))
}
