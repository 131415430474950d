package cli

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/evoters"
)

func (a *app) evotersRecordCommand() *cobra.Command {
	var vote evote.Vote
	var key string
	cmd := command("record ELECTION", "Record one e-vote", a.withNode(func(ctx context.Context, n *node, args []string) error {
		if evote.IsDigits(vote.KOVCode) {
			vote.KOVCode = tabular.PadCode(vote.KOVCode, 4)
		}
		recording, err := n.evoters().Record(ctx, args[0], cmp.Or(key, rand.Text()), []evote.Vote{vote})
		if err != nil {
			return err
		}
		return a.reportRecording(recording)
	}))
	flags := cmd.Flags()
	flags.StringVar(&vote.IDCode, "idcode", "", "the voter's personal `CODE`")
	flags.StringVar(&vote.VoterName, "votername", "", "the voter's `NAME`")
	flags.StringVar(&vote.KOVCode, "kovcode", "", "the four-digit EHAK `CODE`, or FOREIGN")
	flags.Int64Var(&vote.District, "electoraldistrictid", 0, "the district's `NUMBER`")
	flags.StringVar(&key, "key", "", "an idempotency `KEY`; without one, each call is a new vote")
	for _, name := range []string{"idcode", "votername", "kovcode", "electoraldistrictid"} {
		_ = cmd.MarkFlagRequired(name) // It exists.
	}
	return a.withJSON(cmd)
}

func (a *app) evotersImportCommand() *cobra.Command {
	var key, encoding string
	cmd := command("import ELECTION FILE", "Record the e-votes in a file, all or none", a.withNode(func(ctx context.Context, n *node, args []string) error {
		file, err := openEstonian(args[1], encoding)
		if err != nil {
			return err
		}
		defer file.Close()
		recording, err := n.evoters().Import(ctx, args[0], file, evoters.ImportOptions{Key: key, Progress: n.progress})
		if err != nil {
			return err
		}
		return a.reportRecording(recording)
	}))
	cmd.Long = cmd.Short + `.

FILE is CSV or .xlsx with the header idcode,votername,kovcode,electoraldistrictid
(or isikukood,nimi,kov,ringkond), or JSON or JSON Lines with those keys; - is
standard input. Importing the same votes again adds nothing. If the file has a
seqno column, those numbers are kept. A file that names another election is refused.`
	cmd.Flags().StringVar(&key, "key", "", "an idempotency `KEY`, for votes that really are the same as an earlier file's")
	addEncodingFlag(cmd, &encoding)
	return a.withJSON(cmd)
}

func addEncodingFlag(cmd *cobra.Command, encoding *string) {
	cmd.Flags().StringVar(encoding, "encoding", "", "the file's `ENCODING`, such as windows-1257, if it is not clear from the file")
}

func openEstonian(path, encoding string) (*textfile.Text, error) {
	return textfile.Open(path, textfile.Options{
		Encoding: encoding, CodePages: textfile.Estonian,
		Remedy: "pass --encoding windows-1257 (Baltic) or --encoding windows-1252 (Western), or save the file as UTF-8",
	})
}

func (a *app) printFileWarnings(warnings problem.Findings) {
	for _, warning := range warnings.Details {
		fmt.Fprintln(a.stderr, "warning:", warning)
	}
	if more := warnings.Count - len(warnings.Details); more > 0 {
		fmt.Fprintf(a.stderr, "warning: and %d more like these\n", more)
	}
}

func (a *app) reportRecording(r evoters.Recording) error {
	a.display.Close()
	a.printFileWarnings(r.Warnings)
	return report(a, r.Model(), func(w io.Writer) {
		switch {
		case r.LastSeqNo == 0:
			fmt.Fprintf(w, "%s: added nothing; the file has no rows\n", r.Election)
		case r.Added == 0:
			fmt.Fprintf(w, "%s: added nothing; already recorded as numbers %d to %d\n", r.Election, r.FirstSeqNo, r.LastSeqNo)
		default:
			fmt.Fprintf(w, "%s: added %s, numbers %d to %d\n", r.Election, count(r.Added, "fact"), r.LastSeqNo-r.Added+1, r.LastSeqNo)
		}
	})
}
