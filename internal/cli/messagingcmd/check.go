package messagingcmd

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	messaginggen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server/messaging"
)

func (c commands) check() *cobra.Command {
	const short = "Show what a receiver would make of a document; it needs no configuration"
	var folder string
	var unvalidated []string
	cmd := command.New("check FILE", short, func(_ context.Context, args []string) error {
		document, err := command.ReadInput(args[0])
		if err != nil {
			return err
		}
		var schemas *msghead.Schemas
		if folder != "" {
			if schemas, err = msghead.LoadSchemas(folder, unvalidated...); err != nil {
				return err
			}
		}
		examined := msghead.Examine(document, schemas)
		verdict := messaging.VerdictModel(examined)
		show := func(w io.Writer) { printVerdict(w, verdict, examined.Flaw, schemas != nil) }
		err = command.Report(c.App, verdict, show)
		return command.FoundIf(verdict.Code != nil, err)
	})
	cmd.Flags().StringVar(&folder, "schemas", "", "validate against the schemas in `DIR`")
	cmd.Flags().StringArrayVar(&unvalidated, "unvalidated-content", nil,
		"let content in `NAMESPACE` through without a schema; it may be repeated")
	return c.WithJSON(cmd)
}

func printVerdict(w io.Writer, verdict messaginggen.Verdict, flaw string, withSchemas bool) {
	line := func(label, value string) {
		if value != "" && value != "[]" {
			fmt.Fprintf(w, "%s\t%s\n", label, command.Printable(value))
		}
	}
	line("Kind", string(verdict.Kind))
	line("Function", optional.Value(verdict.Function))
	line("Id", verdict.MsgID)
	line("Sender", fmt.Sprint(verdict.SenderHerIds))
	line("Receiver", fmt.Sprint(verdict.ReceiverHerIds))
	line("Concerns", optional.Value(verdict.Concerns))
	if verdict.Status != nil {
		line("Status", *verdict.Status+", "+msghead.DescribeStatus(*verdict.Status))
	}
	line("Flaw", flaw)
	switch {
	case verdict.Code != nil:
		line("Verdict", "refused with "+*verdict.Code+": "+optional.Value(verdict.Reason))
	case withSchemas:
		line("Verdict", "taken")
	default:
		line("Verdict", "taken; without --schemas only the header's required fields were checked")
	}
}
