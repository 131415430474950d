package messagingcmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/messagingnode"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/server/messaging"
)

const answerPollPause = 50 * time.Millisecond

func addAddressFlags(cmd *cobra.Command, submission *messaging.Submission) {
	addHERIDFlag(cmd, &submission.From, "from",
		"send as this `HER-ID`; by default the document's most specific one of ours")
	addHERIDFlag(cmd, &submission.To, "to",
		"send to this `HER-ID`; by default the document's most specific receiver, a configured one first")
	cmd.Flags().StringVar(&submission.Action, "action", "",
		"the CPA's `ACTION`, where the message function has several")
	cmd.Flags().Var((*propertiesFlag)(&submission.Properties), "property",
		"an application property of your own, as `NAME=VALUE`; it travels unencrypted, and the flag may be repeated")
}

// propertiesFlag is a flag that adds a property each time that it is given.
type propertiesFlag []amqpprofile.Property

func (*propertiesFlag) Type() string { return "property" }

// String gives the properties in the form of the header Roadside-Properties.
func (f *propertiesFlag) String() string {
	pairs := make([]string, len(*f))
	for i, property := range *f {
		pairs[i] = string(property.Name) + "=" + url.QueryEscape(property.Value)
	}
	return strings.Join(pairs, "&")
}

func (f *propertiesFlag) Set(pair string) error {
	name, value, hasValue := strings.Cut(pair, "=")
	if !hasValue {
		return errors.New("want NAME=VALUE")
	}
	*f = append(*f, amqpprofile.Property{Name: amqpprofile.PropertyName(name), Value: value})
	return amqpprofile.CheckOwnProperties(*f)
}

func (c commands) send() *cobra.Command {
	const short = "Store a document for the server to send"
	var submission messaging.Submission
	var wait bool
	send := func(ctx context.Context, n *node.Node, args []string) error {
		s, err := messagingnode.OfflineWithParties(ctx, n)
		if err != nil {
			return err
		}
		if submission.Document, err = command.ReadInput(args[0]); err != nil {
			return err
		}
		stored, _, err := s.Send(ctx, s.Operator(), submission)
		if err != nil {
			return err
		}
		if !wait {
			return c.reportMessage(stored)
		}
		fmt.Fprintf(c.Stderr, "Message %s is stored. Waiting for the answer.\n", stored.ID)
		c.WarnIfUnserved(ctx, n, "messaging")
		detail, err := AwaitAnswer(ctx, s, stored.ID, c.Stderr)
		if err != nil {
			return err
		}
		return command.FoundIf(!hasSucceeded(detail), c.reportHistory(detail.Model()))
	}
	cmd := c.WithJSON(command.New("send FILE", short, c.WithNode(send)))
	addAddressFlags(cmd, &submission)
	cmd.Flags().StringVar(&submission.IdempotencyKey, "key", "",
		"an idempotency `KEY`; the document's MsgId is one too")
	cmd.Flags().BoolVar(&wait, "wait", false,
		"wait for the receipt or an error; the exit code is 1 unless it is acknowledged, or needs no receipt")
	return cmd
}

func hasSucceeded(detail messaging.Detail) bool {
	endsAsSent := detail.State == amqpprofile.Sent && detail.Receipt == amqpprofile.NoReceipt
	return endsAsSent || detail.State == amqpprofile.Acknowledged
}

// AwaitAnswer waits until a message is no longer on its way. It writes each reason for a delay to notes, once.
func AwaitAnswer(ctx context.Context, s *messaging.Service, id string, notes io.Writer) (messaging.Detail, error) {
	var lastReason string
	for {
		detail, err := s.Message(ctx, s.Operator(), id)
		isOnItsWay := detail.State == amqpprofile.Queued || detail.State == amqpprofile.Sent
		if err != nil || !isOnItsWay || hasSucceeded(detail) {
			return detail, err
		}
		if detail.Waiting != "" && detail.Waiting != lastReason {
			lastReason = detail.Waiting
			fmt.Fprintln(notes, "It is not sent yet:", command.Printable(lastReason))
		}
		if !backoff.Sleep(ctx, answerPollPause) {
			return detail, ctx.Err()
		}
	}
}

func (c commands) withdraw() *cobra.Command {
	const short = "Take a queued message out of the outbox"
	return c.onBridge("withdraw MESSAGE", short, func(ctx context.Context, s *messaging.Service, args []string) error {
		withdrawn, err := s.Withdraw(ctx, s.Operator(), args[0])
		if err != nil {
			return err
		}
		return c.reportMessage(withdrawn)
	})
}
