package runninglistcmd

import (
	"bufio"
	"context"
	"encoding/csv"
	"encoding/json"
	"strconv"

	"github.com/spf13/cobra"

	evotersgen "github.com/roadside-xroad/roadside/gen/evoters"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/node"
)

const byteOrderMark = "\ufeff"

// exporter passes an election's facts to write. Both sides of the running list print the same bytes
// for the same facts, so two exports can be compared with cmp.
type exporter func(ctx context.Context, election string, write func([]evote.Fact) error) error

func (c commands) export(side func(*node.Node) exporter) *cobra.Command {
	var withMark bool
	export := func(ctx context.Context, n *node.Node, args []string) error {
		// The buffer keeps the header back from an election that cannot be read. It also keeps its
		// first error for Flush, so single writes need no check.
		out := bufio.NewWriterSize(c.Stdout, 64<<10)
		if withMark {
			_, _ = out.WriteString(byteOrderMark)
		}
		format := exportCSV
		if c.JSON {
			format = exportJSON
		}
		if err := format(ctx, side(n), args[0], out); err != nil {
			return err
		}
		return out.Flush()
	}
	cmd := c.onNode("export ELECTION", "Print an election's facts as CSV", export)
	cmd.Flags().BoolVar(&withMark, "bom", false, "begin with a byte-order mark, by which Excel knows UTF-8")
	cmd.MarkFlagsMutuallyExclusive("bom", "json")
	return cmd
}

func exportCSV(ctx context.Context, side exporter, election string, out *bufio.Writer) error {
	rows := csv.NewWriter(out)
	if err := rows.Write([]string{"seqno", "idcode", "votername", "kovcode", "electoraldistrictid"}); err != nil {
		return err
	}
	return side(ctx, election, func(facts []evote.Fact) error {
		for _, fact := range facts {
			row := []string{
				strconv.FormatInt(fact.SeqNo, 10),
				fact.IDCode,
				tabular.Protect(fact.VoterName),
				tabular.Protect(fact.KOVCode),
				strconv.FormatInt(fact.District, 10),
			}
			if err := rows.Write(row); err != nil {
				return err
			}
		}
		return nil
	})
}

func exportJSON(ctx context.Context, side exporter, election string, out *bufio.Writer) error {
	_, _ = out.WriteString("[")
	separator := "\n"
	err := side(ctx, election, func(facts []evote.Fact) error {
		for _, fact := range facts {
			record, err := json.Marshal(evotersgen.Fact{
				Seqno:               fact.SeqNo,
				Idcode:              fact.IDCode,
				Votername:           fact.VoterName,
				Kovcode:             fact.KOVCode,
				Electoraldistrictid: fact.District,
			})
			if err != nil {
				return err
			}
			_, _ = out.WriteString(separator)
			if _, err := out.Write(record); err != nil {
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
