package cli

import (
	"bufio"
	"context"
	"encoding/csv"
	"encoding/json"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/gen/evoters"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
)

// exporter passes an election's facts to write. Both sides of the running list print the same bytes
// for the same facts, so two exports can be compared with cmp.
type exporter func(ctx context.Context, election string, write func([]evote.Fact) error) error

func (a *app) exportCommand(side func(*node) exporter) *cobra.Command {
	var bom bool
	cmd := command("export ELECTION", "Print an election's facts as CSV", a.withNode(func(ctx context.Context, n *node, args []string) error {
		// Buffered, so that an election that cannot be read prints no header.
		out := bufio.NewWriterSize(a.stdout, 64<<10)
		if bom {
			_, _ = out.WriteRune('\ufeff') // The buffer keeps its first error for Flush.
		}
		export := exportCSV
		if a.json {
			export = exportJSON
		}
		if err := export(ctx, side(n), args[0], out); err != nil {
			return err
		}
		return out.Flush()
	}))
	cmd.Flags().BoolVar(&bom, "bom", false, "begin with a byte-order mark, by which Excel knows UTF-8")
	a.withJSON(cmd).MarkFlagsMutuallyExclusive("bom", "json")
	return cmd
}

func exportCSV(ctx context.Context, side exporter, election string, out *bufio.Writer) error {
	rows := csv.NewWriter(out)
	if err := rows.Write([]string{"seqno", "idcode", "votername", "kovcode", "electoraldistrictid"}); err != nil {
		return err
	}
	return side(ctx, election, func(facts []evote.Fact) (err error) {
		for i := 0; i < len(facts) && err == nil; i++ {
			f := facts[i]
			err = rows.Write([]string{
				strconv.FormatInt(f.SeqNo, 10), f.IDCode, tabular.Protect(f.VoterName), tabular.Protect(f.KOVCode), strconv.FormatInt(f.District, 10),
			})
		}
		return err
	})
}

func exportJSON(ctx context.Context, side exporter, election string, out *bufio.Writer) error {
	_, _ = out.WriteString("[") // The buffer keeps its first error for the next write.
	separator := "\n"
	err := side(ctx, election, func(facts []evote.Fact) error {
		for _, f := range facts {
			record, err := json.Marshal(evoters.Fact{Seqno: f.SeqNo, Idcode: f.IDCode, Votername: f.VoterName, Kovcode: f.KOVCode, Electoraldistrictid: f.District})
			if err == nil {
				_, err = out.Write(append([]byte(separator), record...))
			}
			if err != nil {
				return err
			}
			separator = ",\n"
		}
		return nil
	})
	if err != nil {
		return err
	}
	_, err = out.WriteString("\n]\n")
	return err
}
