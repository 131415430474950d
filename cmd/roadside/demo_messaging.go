package main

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
	"github.com/roadside-xroad/roadside/internal/nhn"
	"github.com/roadside-xroad/roadside/internal/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/server/messaging"
)

var demoQueues = []nhn.Queues{health.Queues(health.Clinic), health.Queues(health.Portal)}

const demoMessagingConfig = `
admin:
  listen: %s
  tokens: [{name: demo, role: operator, token: %s}]
messaging:
  broker: {url: %q}
  tick: 200ms
  own:
    - her_id: %d
      signing: [{certificate: party.pem, key: party.key}]
      decryption: [{certificate: party.pem, key: party.key}]
      receipts: %s
  peers:
    - {her_id: %d, signing: [../%s/party.pem], encryption: [../%[7]s/party.pem]}
`

type messagingDemo struct {
	*demo
	portalNode     *node
	clinic, portal bridge
}

type messagingResult struct {
	// Broker is "in-process" or "amqp".
	Broker string      `json:"broker"`
	States []nhn.State `json:"states"`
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

func (d *demo) startMessaging(ctx context.Context) (*messagingDemo, error) {
	m := &messagingDemo{demo: d}
	if _, err := d.identities("clinic", "portal"); err != nil {
		return nil, err
	}
	for _, party := range []string{"clinic", "portal"} {
		key, err := health.Issue(party+" (demo)", nil, nil, nil)
		if err == nil {
			err = pemfile.Write(filepath.Join(d.dir, party, "party"), health.Pair(key))
		}
		if err != nil {
			return nil, err
		}
	}
	start := func(party, other string, port int, own, peer nhn.HERID, receipts string) (*node, bridge, error) {
		n, err := d.start(ctx, party, fmt.Sprintf(demoMessagingConfig, d.address(port), d.token, d.brokerURL, own, receipts, peer, other))
		if err != nil {
			return nil, bridge{}, err
		}
		b, err := n.bridge()
		return n, b, err
	}
	var err error
	if _, m.clinic, err = start("clinic", "portal", portClinicAdmin, health.Clinic, health.Portal, config.ReceiptsByApplication); err != nil {
		return nil, err
	}
	m.portalNode, m.portal, err = start("portal", "clinic", portPortalAdmin, health.Portal, health.Clinic, config.ReceiptsWhenStored)
	return m, err
}

func (m *messagingDemo) play(ctx context.Context) (messagingResult, error) {
	result, through := messagingResult{Broker: "amqp"}, "the broker"
	if m.inProcess != nil {
		result.Broker, through = "in-process", "in-process queues (--broker URL uses a real RabbitMQ)"
	}
	fmt.Fprintf(m.out, "\nA health portal sends a clinic two signed and encrypted messages, through %s.\n", through)
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	for _, reasons := range [][]nhn.Code{nil, {{Code: "E35", Detail: "The demo's clinic has no patients"}}} {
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
func (m *messagingDemo) exchange(ctx context.Context, reasons []nhn.Code) (messaging.Detail, error) {
	sent, _, err := m.portal.Send(ctx, m.portal.operator, messaging.Submission{Document: health.Letter{From: health.Portal, To: health.Clinic, Text: "Hei"}.XML()})
	for decided := false; !decided && err == nil && backoff.Sleep(ctx, 20*time.Millisecond); {
		var inbox []nhn.Message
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
`, m.curlAsOperator(), m.portalNode.admin.URL(), m.quoted("clinic", "letter.xml"), m.quoted("clinic", config.DefaultFile))
}
