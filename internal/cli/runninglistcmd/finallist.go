package runninglistcmd

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/runninglistnode"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/server/mirror"
)

// finalListFile is what the command line says about a final list's file.
type finalListFile struct {
	election, nameInFile, encoding string
}

func (f finalListFile) read(path string) (mirror.FinalList, error) {
	if f.nameInFile != "" && f.election == "" {
		return mirror.FinalList{}, command.Usagef("--election-in-file goes with --election")
	}
	// Letters may be lost, since only the file's digits and headings matter.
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

func (c commands) reconcile() *cobra.Command {
	const short = "Load the final list and compare it with the running list; exit with 1 if they differ"
	var file finalListFile
	var options mirror.FinalListOptions
	cmd := c.onNode("reconcile FILE", short, func(ctx context.Context, n *node.Node, args []string) error {
		list, err := file.read(args[0])
		if err != nil {
			return err
		}
		comparison, err := runninglistnode.Mirror(n).SubmitFinalList(ctx, list, options)
		if err != nil {
			return err
		}
		differences := len(comparison.OnlyInFinal) + len(comparison.OnlyInRunning)
		err = command.Report(c.App, comparison.Model(), func(w io.Writer) { printComparison(w, comparison, options) })
		return command.FoundIf(differences > 0, err)
	})
	flags := cmd.Flags()
	flags.StringVar(&file.election, "election", "",
		"the `ELECTION`, if the file does not name it, or spells it otherwise")
	flags.StringVar(&file.nameInFile, "election-in-file", "",
		"the `NAME` that the file has for --election, if it is quite another")
	flags.BoolVar(&options.DryRun, "dry-run", false, "only compare, and load nothing")
	flags.BoolVar(&options.VotingHasEnded, "voting-has-ended", false,
		"let the list decide although the provider has not ended the election, until another vote arrives")
	addEncodingFlag(cmd, &file.encoding)
	return cmd
}

func printComparison(w io.Writer, comparison mirror.Comparison, options mirror.FinalListOptions) {
	outcome := "%s: loaded the final list of %s; look-ups do not follow it yet\n"
	switch {
	case options.DryRun:
		outcome = "%s: compared a final list of %s; nothing was loaded\n"
	case comparison.Decides:
		outcome = "%s: loaded the final list of %s; look-ups now follow it\n"
	}
	fmt.Fprintf(w, outcome, comparison.Election, words.Count(comparison.FinalVoters, "voter"))
	for _, warning := range comparison.Warnings {
		command.PrintWarning(w, warning)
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

func (c commands) unloadFinalList() *cobra.Command {
	const short = "Unload the final list, so that look-ups follow the running list again"
	return c.onNode("unload-final-list ELECTION", short, func(ctx context.Context, n *node.Node, args []string) error {
		service := runninglistnode.Mirror(n)
		if err := service.UnloadFinalList(ctx, args[0]); err != nil {
			return err
		}
		election, err := service.Election(ctx, args[0])
		if err != nil {
			return err
		}
		return command.Report(c.App, mirror.ElectionModel(election), func(w io.Writer) {
			fmt.Fprintf(w, "%s: the final list is unloaded; look-ups follow the running list\n", election.Name)
		})
	})
}
