package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/server/messaging"
)

var demoQueues = []amqpprofile.Queues{health.Queues(health.Clinic), health.Queues(health.Portal)}

const demoMessagingConfig = `
messaging:
  broker: {url: %q}
  tick: 200ms
  own:
    - her_id: %d
      signing: [{certificate: party.pem, key: party.key}]
      decryption: [{certificate: party.pem, key: party.key}]
      receipts: %s
      functions: [%s]
  peers:
    - {her_id: %d, signing: [../%s/party.pem], encryption: [../%[6]s/party.pem]}
`

type messagingDemo struct {
	*demo
	clinic, portal bridge
}

type messagingResult struct {
	// Broker is "in-process" or "amqp".
	Broker string              `json:"broker"`
	States []amqpprofile.State `json:"states"`
}

// checkBroker comes before all else, so that a missing queue shows at once.
func (d *demo) checkBroker(ctx context.Context) error {
	if d.brokerURL == "" {
		d.inProcess = broker.NewMemory(demoQueues...)
		return nil
	}
	if !config.IsBrokerURL(d.brokerURL) {
		return usagef("--broker is amqps://USER:PASSWORD@HOST:PORT/EXCHANGE; amqp is for loopback only")
	}
	connection, err := broker.NewAMQP(broker.Config{URL: d.brokerURL, Dialect: broker.RabbitMQ})
	if err != nil {
		return err
	}
	defer connection.Close()
	for i := 0; i < len(demoQueues) && err == nil; i++ {
		err = connection.Check(ctx, demoQueues[i].Async)
	}
	if errors.Is(err, broker.ErrNoQueue) {
		return errors.New("the broker lacks the demo's queues; add --topology to print their definitions, and load those with rabbitmqctl import_definitions")
	}
	return err
}

// surround starts the clinic, and returns the main node's section.
func (m *messagingDemo) surround(ctx context.Context) (section string, err error) {
	if _, err := m.identity("clinic"); err != nil {
		return "", err
	}
	for party, name := range map[string]string{"clinic": "Clinic (demo)", mainParty: "Portal (demo)"} {
		key, err := health.Issue(name, nil, nil, nil)
		if err == nil {
			err = pemfile.Write(filepath.Join(m.dir, party, "party"), health.Pair(key))
		}
		if err != nil {
			return "", err
		}
	}
	configure := func(own, peer amqpprofile.HERID, receipts, peerFolder string) string {
		return fmt.Sprintf(demoMessagingConfig, m.brokerURL, own, receipts, health.Function, peer, peerFolder)
	}
	clinic, err := m.start(ctx, "clinic", portClinicAdmin, configure(health.Clinic, health.Portal, config.ReceiptsByApplication, mainParty))
	if err != nil {
		return "", err
	}
	if m.clinic, err = clinic.bridge(); err == nil && !m.once {
		err = m.leaveADeadLetter(ctx, clinic)
	}
	return configure(health.Portal, health.Clinic, config.ReceiptsWhenStored, "clinic"), err
}

// leaveADeadLetter rejects a sound message before the portal is up, so that there is one to replay.
func (m *messagingDemo) leaveADeadLetter(ctx context.Context, clinic *node) (err error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	connection := m.inProcess
	if connection == nil {
		if connection, err = clinic.openBroker(clinic.config.Messaging.Broker); err != nil {
			return err
		}
	}
	queue, err := connection.Listen(ctx, health.Queues(health.Portal).Async)
	if err != nil {
		return err
	}
	defer queue.Close()
	if _, err := m.clinic.write(ctx, health.Letter{From: health.Clinic, To: health.Portal, Text: "Hei"}); err != nil {
		return err
	}
	deliveries, err := queue.Next(ctx)
	if err != nil {
		return err
	}
	return deliveries[0].Settle(ctx, broker.Reject)
}

func (b bridge) write(ctx context.Context, letter health.Letter) (amqpprofile.Message, error) {
	sent, _, err := b.Send(ctx, b.operator, messaging.Submission{Document: letter.XML()})
	return sent, err
}

// keepWriting begins with a message that the clinic does not support, so that there is an error to look at.
func (m *messagingDemo) keepWriting(ctx context.Context) error {
	_, err := m.portal.write(ctx, health.Letter{From: health.Portal, To: health.Clinic, Function: "DIALOG_INNBYGGER_TIMERESERVASJON", Text: "Hei"})
	for err == nil && backoff.Sleep(ctx, 10*time.Second) {
		_, err = m.exchange(ctx, nil)
	}
	return err
}

func (m *messagingDemo) play(ctx context.Context) (result messagingResult, err error) {
	if m.portal, err = m.main.bridge(); err != nil {
		return result, err
	}
	result, through := messagingResult{Broker: "amqp"}, "the broker"
	if m.inProcess != nil {
		result.Broker, through = "in-process", "in-process queues (--broker URL uses a real RabbitMQ)"
	}
	fmt.Fprintf(m.out, "\nA health portal sends a clinic two signed and encrypted messages, through %s.\n", through)
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	for _, reasons := range [][]amqpprofile.Code{nil, {{Code: "E35", Detail: "The demo's clinic has no patients"}}} {
		detail, err := m.exchange(ctx, reasons)
		if err != nil {
			return result, fmt.Errorf("exchange a message: %w", err)
		}
		fmt.Fprintf(m.out, "  Message %s:", detail.ID)
		for _, event := range detail.History {
			fmt.Fprint(m.out, " ", event.Kind)
			for _, code := range event.Codes {
				fmt.Fprintf(m.out, " with %s (%s)", code.Code, code.Text)
			}
		}
		fmt.Fprintln(m.out)
		result.States = append(result.States, detail.State)
	}
	letter := health.Letter{From: health.Clinic, To: health.Portal, Text: "Hei fra klinikken"}
	return result, os.WriteFile(filepath.Join(m.dir, "clinic", "letter.xml"), letter.XML(), 0o600)
}

// exchange plays both applications: the portal's sends, and the clinic's decides.
func (m *messagingDemo) exchange(ctx context.Context, reasons []amqpprofile.Code) (messaging.Detail, error) {
	sent, err := m.portal.write(ctx, health.Letter{From: health.Portal, To: health.Clinic, Text: "Hei"})
	for decided := false; !decided && err == nil && backoff.Sleep(ctx, 20*time.Millisecond); {
		var inbox []amqpprofile.Message
		inbox, err = m.clinic.Inbox(ctx, m.clinic.operator, messaging.Paging{Limit: 1000})
		for _, received := range inbox {
			if received.MsgID == sent.MsgID {
				_, err = m.clinic.Decide(ctx, m.clinic.operator, received.ID, reasons)
				decided = true
			}
		}
	}
	if err != nil {
		return messaging.Detail{}, err
	}
	return m.portal.awaitAnswer(ctx, sent.ID, io.Discard)
}

func (m *messagingDemo) printGuide() {
	fmt.Fprintf(m.out, `
See the portal's messages. Then send it one from the clinic, and look in its inbox:
  %[1]s %[2]s/messaging/v1/messages
  roadside messaging send %[3]s --wait --config %[4]s
  %[1]s %[2]s/messaging/v1/inbox
`, m.curlAsOperator(), m.main.admin.URL(), m.quoted("clinic", "letter.xml"), m.quoted("clinic", config.DefaultFile))
}
