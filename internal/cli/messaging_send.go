package cli

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"time"

	"github.com/spf13/cobra"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server/messaging"
	"github.com/roadside-xroad/roadside/xroad"
)

func (a *app) messagingCheckCommand() *cobra.Command {
	var folder string
	cmd := command("check FILE", "Show what a receiver would make of a document; it needs no configuration", func(_ context.Context, args []string) error {
		document, err := readDocument(args[0])
		var schemas *msghead.Schemas
		if err == nil && folder != "" {
			schemas, err = msghead.LoadSchemas(folder)
		}
		if err != nil {
			return err
		}
		verdict := messaging.VerdictModel(msghead.Examine(document, schemas))
		return foundIf(verdict.Code != nil, report(a, verdict, func(w io.Writer) { printVerdict(w, verdict, schemas != nil) }))
	})
	cmd.Flags().StringVar(&folder, "schemas", "", "validate against the schemas in `DIR`")
	return a.withJSON(cmd)
}

func printVerdict(w io.Writer, v gen.Verdict, withSchemas bool) {
	line := func(label, value string) {
		if value != "" && value != "[]" {
			fmt.Fprintf(w, "%s\t%s\n", label, printable(value))
		}
	}
	line("Kind", string(v.Kind))
	line("Function", optional.Value(v.Function))
	line("Id", v.MsgID)
	line("Sender", fmt.Sprint(v.SenderHerIds))
	line("Receiver", fmt.Sprint(v.ReceiverHerIds))
	line("Concerns", optional.Value(v.Concerns))
	if v.Status != nil {
		line("Status", *v.Status+", "+msghead.DescribeStatus(*v.Status))
	}
	switch {
	case v.Code != nil:
		line("Verdict", "refused with "+*v.Code+": "+optional.Value(v.Reason))
	case withSchemas:
		line("Verdict", "taken")
	default:
		line("Verdict", "taken; without --schemas only the header's required fields were checked")
	}
}

func addressFlags(cmd *cobra.Command, sub *messaging.Submission) {
	herIDFlag(cmd, &sub.From, "from", "send as this `HER-ID`; by default the document's most specific one of ours")
	herIDFlag(cmd, &sub.To, "to", "send to this `HER-ID`; by default the document's most specific receiver, a configured one first")
	cmd.Flags().StringVar(&sub.Action, "action", "", "the CPA's `ACTION`, where the message function has several")
}

func (a *app) messagingSendCommand() *cobra.Command {
	var sub messaging.Submission
	var wait bool
	cmd := a.onBridge("send FILE", "Store a document for the server to send", func(ctx context.Context, b bridge, args []string) (err error) {
		if sub.Document, err = readDocument(args[0]); err != nil {
			return err
		}
		m, _, err := b.Send(ctx, b.operator, sub)
		if err != nil || !wait {
			return a.reportMessage(m, err)
		}
		fmt.Fprintf(a.stderr, "Message %s is stored. Waiting for the answer; a server has to be running.\n", m.ID)
		detail, err := b.awaitAnswer(ctx, m.ID, a.stderr)
		if err != nil {
			return err
		}
		return foundIf(detail.State != amqpprofile.Acknowledged, report(a, detail.Model(), func(w io.Writer) { printHistory(w, detail.Model()) }))
	})
	addressFlags(cmd, &sub)
	cmd.Flags().StringVar(&sub.IdempotencyKey, "key", "", "an idempotency `KEY`; the document's MsgId is one too")
	cmd.Flags().BoolVar(&wait, "wait", false, "wait for the receipt or an error; the exit code is 1 unless it is acknowledged")
	return a.withJSON(cmd)
}

func (b bridge) awaitAnswer(ctx context.Context, id string, notes io.Writer) (messaging.Detail, error) {
	for told := ""; ; {
		detail, err := b.Message(ctx, b.operator, id)
		if err != nil || (detail.State != amqpprofile.Queued && detail.State != amqpprofile.Sent) {
			return detail, err
		}
		if detail.Waiting != "" && detail.Waiting != told {
			told = detail.Waiting
			fmt.Fprintln(notes, "It is not sent yet:", printable(told))
		}
		if !backoff.Sleep(ctx, 50*time.Millisecond) {
			return detail, ctx.Err()
		}
	}
}

// messagingCallCommand goes through the server, which alone reads the reply queue.
func (a *app) messagingCallCommand() *cobra.Command {
	var sub messaging.Submission
	cmd := command("call FILE", "Make a synchronous call through the running server, and print the reply", func(ctx context.Context, args []string) error {
		cfg, err := a.loadConfig(config.ForCommand)
		if err != nil {
			return err
		}
		document, err := readDocument(args[0])
		if err != nil {
			return err
		}
		client, err := adminClient(cfg.Admin)
		if err != nil {
			return err
		}
		params := &gen.CallParams{FromHerID: optional.Of(int32(sub.From)), ToHerID: optional.Of(int32(sub.To)), Action: optional.Of(sub.Action)}
		reply, err := exchange(ctx, func() (*http.Response, error) {
			return client.CallWithBody(ctx, params, "application/xml", bytes.NewReader(document))
		}, http.StatusOK)
		if err == nil {
			_, err = a.stdout.Write(reply)
		}
		return err
	})
	addressFlags(cmd, &sub)
	return cmd
}

func adminClient(section *config.Admin) (*gen.Client, error) {
	token := slices.IndexFunc(optional.Value(section).Tokens, func(t auth.Token) bool { return t.Role >= auth.App && t.Secret != "" })
	if token < 0 {
		return nil, errors.New("this goes through the admin listener, so the configuration needs one, with a token of the role app or operator whose variable is set")
	}
	scheme, transport := "http://", &http.Transport{}
	if section.IsSet() {
		pins, err := config.Certificates{section.Certificate}.Pins()
		if err != nil {
			return nil, err
		}
		scheme, transport.TLSClientConfig = "https://", xroad.ClientTLSConfig(nil, pins)
	}
	return gen.NewClient(scheme+section.Listen+"/messaging/v1", gen.WithHTTPClient(&http.Client{Transport: transport, Timeout: time.Minute}),
		gen.WithRequestEditorFn(func(_ context.Context, req *http.Request) error {
			req.Header.Set("Authorization", "Bearer "+section.Tokens[token].Secret)
			return nil
		}))
}
