package runninglistcmd

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/runninglistnode"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/server/evoters"
)

const kovCodeDigits = 4

func (c commands) record() *cobra.Command {
	var vote evote.Vote
	var key string
	record := func(ctx context.Context, n *node.Node, args []string) error {
		if evote.IsDigits(vote.KOVCode) {
			vote.KOVCode = tabular.PadCode(vote.KOVCode, kovCodeDigits)
		}
		key = cmp.Or(key, rand.Text())
		recording, err := runninglistnode.Provider(n).Record(ctx, args[0], key, []evote.Vote{vote})
		if err != nil {
			return err
		}
		return c.reportRecording(recording)
	}
	cmd := c.onNode("record ELECTION", "Record one e-vote", record)
	flags := cmd.Flags()
	flags.StringVar(&vote.IDCode, "idcode", "", "the voter's personal `CODE`")
	flags.StringVar(&vote.VoterName, "votername", "", "the voter's `NAME`")
	flags.StringVar(&vote.KOVCode, "kovcode", "", "the four-digit EHAK `CODE`, or FOREIGN")
	flags.Int64Var(&vote.District, "electoraldistrictid", 0, "the district's `NUMBER`")
	flags.StringVar(&key, "key", "", "an idempotency `KEY`; without one, each call is a new vote")
	command.RequireFlags(cmd, "idcode", "votername", "kovcode", "electoraldistrictid")
	return cmd
}

func (c commands) importVotes() *cobra.Command {
	var key, encoding string
	importFile := func(ctx context.Context, n *node.Node, args []string) error {
		file, err := openEstonian(args[1], encoding)
		if err != nil {
			return err
		}
		defer file.Close()
		options := evoters.ImportOptions{Key: key, Progress: n.Progress}
		recording, err := runninglistnode.Provider(n).Import(ctx, args[0], file, options)
		if err != nil {
			return err
		}
		return c.reportRecording(recording)
	}
	cmd := c.onNode("import ELECTION FILE", "Record the e-votes in a file, all or none", importFile)
	cmd.Long = cmd.Short + `.

FILE is CSV or .xlsx with the header idcode,votername,kovcode,electoraldistrictid
(or isikukood,nimi,kov,ringkond), or JSON or JSON Lines with those keys; - is
standard input. Importing the same votes again adds nothing. If the file has a
seqno column, those numbers are kept. A file that names another election is refused.`
	cmd.Flags().StringVar(&key, "key", "",
		"an idempotency `KEY`, for votes that really are the same as an earlier file's")
	addEncodingFlag(cmd, &encoding)
	return cmd
}

func openEstonian(path, encoding string) (*textfile.Text, error) {
	const remedy = "pass --encoding windows-1257 (Baltic) or --encoding windows-1252 (Western), " +
		"or save the file as UTF-8"
	return textfile.Open(path, textfile.Options{Encoding: encoding, CodePages: textfile.Estonian, Remedy: remedy})
}

func (c commands) reportRecording(r evoters.Recording) error {
	c.Display.Close()
	c.printFileWarnings(r.Warnings)
	return command.Report(c.App, r.Model(), func(w io.Writer) {
		switch {
		case r.LastSeqNo == 0:
			fmt.Fprintf(w, "%s: added nothing; the file has no rows\n", r.Election)
		case r.Added == 0:
			fmt.Fprintf(w, "%s: added nothing; already recorded as numbers %d to %d\n",
				r.Election, r.FirstSeqNo, r.LastSeqNo)
		default:
			firstAdded := r.LastSeqNo - r.Added + 1
			fmt.Fprintf(w, "%s: added %s, numbers %d to %d\n",
				r.Election, words.Count(r.Added, "fact"), firstAdded, r.LastSeqNo)
		}
	})
}

func (c commands) printFileWarnings(warnings problem.Findings) {
	for _, warning := range warnings.Details {
		fmt.Fprintln(c.Stderr, "warning:", warning)
	}
	if more := warnings.Count - len(warnings.Details); more > 0 {
		fmt.Fprintf(c.Stderr, "warning: and %d more like these\n", more)
	}
}
