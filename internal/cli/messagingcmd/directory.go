package messagingcmd

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	gen "github.com/roadside-xroad/roadside/gen/messagingdirectory"
	"github.com/roadside-xroad/roadside/internal/apicall"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server/messaging"
)

func (c commands) parties() *cobra.Command {
	const short = "List our own parties and their colleagues; the exit code is 1 if one is not served"
	return c.onBridge("parties", short, func(_ context.Context, s *messaging.Service, _ []string) error {
		parties := s.OwnParties(s.Operator())
		err := command.Report(c.App, messaging.OwnPartiesModel(parties), func(w io.Writer) {
			fmt.Fprintln(w, "HER-ID\tFROM\tQUEUE\tSTATE")
			for _, party := range parties {
				queue := command.Printable(cmp.Or(party.Queues.Async, "-"))
				fmt.Fprintf(w, "%d\t%s\t%s\t%s\n", party.ID, describeOrigin(party), queue, describeServing(party))
			}
		})
		return command.FoundIf(slices.ContainsFunc(parties, func(p messaging.OwnParty) bool { return !p.Served }), err)
	})
}

func describeOrigin(party messaging.OwnParty) string {
	switch {
	case party.Host != 0:
		return "colleague of " + party.Host.String()
	case party.FromRegistry:
		return "registry"
	}
	return "configuration"
}

func describeServing(party messaging.OwnParty) string {
	switch {
	case !party.Served:
		return "not served: " + command.Printable(party.Trouble)
	case party.Trouble != "":
		return "served as before: " + command.Printable(party.Trouble)
	case len(party.FormerQueues) > 0:
		return "served, also on " + command.Printable(strings.Join(party.FormerQueues, ", "))
	}
	return "served"
}

// question is what the look-ups have in common. They go through the running server, which alone asks the registries.
type question struct {
	client *gen.Client
	about  int32
	own    *int32
	fresh  *bool
}

func (c commands) lookUp(use, short string, ask func(context.Context, question) error) *cobra.Command {
	var own amqpprofile.HERID
	var fresh bool
	cmd := command.New(use, short, func(ctx context.Context, args []string) error {
		about, isValid := amqpprofile.ParseHERID(args[0])
		if !isValid {
			return command.Usagef("a HER-id is a positive number, such as 900002")
		}
		client, err := c.directoryClient()
		if err != nil {
			return err
		}
		return ask(ctx, question{
			client: client,
			about:  int32(about),
			own:    optional.Of(int32(own)),
			fresh:  optional.Of(fresh),
		})
	})
	addHERIDFlag(cmd, &own, "her-id", "ask for this `HER-ID` of our own")
	cmd.Flags().BoolVar(&fresh, "fresh", false, "ask the registry anew, although an answer is cached")
	return c.WithJSON(cmd)
}

func (c commands) directoryClient() (*gen.Client, error) {
	cfg, err := c.LoadConfig(config.ForCommand)
	if err != nil {
		return nil, err
	}
	bridge, err := adminClient(cfg.Admin)
	if err != nil {
		return nil, err
	}
	return gen.NewClient(strings.Replace(bridge.Server, "/messaging/", "/messaging-directory/", 1),
		gen.WithHTTPClient(bridge.Client), gen.WithRequestEditorFn(gen.RequestEditorFn(bridge.RequestEditors[0])))
}

func (c commands) party() *cobra.Command {
	const short = "Look up a party's queues and certificates through the running server"
	return c.lookUp("party HER-ID", short, func(ctx context.Context, q question) error {
		params := &gen.GetPartyParams{OwnHerID: q.own, Fresh: q.fresh}
		call := func() (*http.Response, error) { return q.client.GetParty(ctx, q.about, params) }
		party, err := apicall.FetchJSON[gen.Party](ctx, call, http.StatusOK)
		if err != nil {
			return err
		}
		return command.Report(c.App, party, func(w io.Writer) { printParty(w, party) })
	})
}

func printParty(w io.Writer, party gen.Party) {
	printIfSet := func(label string, value *string) {
		if value != nil {
			fmt.Fprintf(w, "%s\t%s\n", label, command.Printable(*value))
		}
	}
	fmt.Fprintf(w, "HER-id\t%d, from the %s\n", party.HerID, party.Source)
	printIfSet("Name", party.Name)
	printIfSet("Queue", party.Queues.Async)
	printIfSet("Queue for calls", party.Queues.Sync)
	printIfSet("Queue for replies", party.Queues.SyncReply)
	printIfSet("Queue for errors", party.Queues.Error)
	for _, certificate := range party.Certificates {
		validTo := certificate.ValidTo.Format(time.DateOnly)
		fmt.Fprintf(w, "For %s\t%s, valid to %s\n", certificate.Use, certificate.Thumbprint, validTo)
	}
}

func (c commands) agreement() *cobra.Command {
	const short = "Look up what may be exchanged with a party, through the running server"
	var cpaID string
	cmd := c.lookUp("agreement HER-ID", short, func(ctx context.Context, q question) error {
		params := &gen.GetAgreementParams{OwnHerID: q.own, CpaID: optional.Of(cpaID), Fresh: q.fresh}
		call := func() (*http.Response, error) { return q.client.GetAgreement(ctx, q.about, params) }
		agreement, err := apicall.FetchJSON[gen.Agreement](ctx, call, http.StatusOK)
		if err != nil {
			return err
		}
		return command.Report(c.App, agreement, func(w io.Writer) { printAgreement(w, agreement) })
	})
	cmd.Flags().StringVar(&cpaID, "cpa-id", "", "only the CPA with this `ID`, which may be an earlier one")
	return cmd
}

func printAgreement(w io.Writer, agreement gen.Agreement) {
	source := optional.Value(agreement.Source)
	switch agreement.Kind {
	case gen.AgreementKindNone:
		const format = "%d has no CPA with %d, and no CPP, so any function goes.\n"
		fmt.Fprintf(w, format, agreement.PeerHerID, agreement.OwnHerID)
		return
	case gen.AgreementKindCpa:
		id := command.Printable(optional.Value(agreement.CpaID))
		fmt.Fprintf(w, "The CPA %s of %d and %d, from the %s:\n", id, agreement.OwnHerID, agreement.PeerHerID, source)
	case gen.AgreementKindCpp:
		fmt.Fprintf(w, "The CPP of %d, from the %s:\n", agreement.PeerHerID, source)
	}
	fmt.Fprintln(w, "FUNCTION\tVERSION\tDIRECTION\tACTION\tANSWER")
	var rows []string
	for _, action := range agreement.Actions {
		version := command.Printable(optional.Value(action.Version))
		row := fmt.Sprintf("%s\t%s\t%s\t%s\t%s", command.Printable(action.Function), version, action.Direction,
			command.Printable(action.Action), describeAnswer(action))
		// Some actions differ only in their roles, which the table leaves out.
		if !slices.Contains(rows, row) {
			rows = append(rows, row)
			fmt.Fprintln(w, row)
		}
	}
}

func describeAnswer(action gen.Action) string {
	switch {
	case action.Synchronous:
		return "synchronous"
	case action.Receipt:
		return "receipt"
	}
	return "none"
}
