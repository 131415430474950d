package demo

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/cli/messagingcmd"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/messagingnode"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/server/messaging"
)

const clinicParty = "clinic"

const messagingConfig = `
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

// messagingSample plays two applications: a portal's, on the main node, and a clinic's, on a node of its own.
type messagingSample struct {
	*demo
	clinic, portal *messaging.Service
}

type messagingResult struct {
	// Broker is "in-process" or "amqp".
	Broker string              `json:"broker"`
	States []amqpprofile.State `json:"states"`
}

// startCounterparts starts the clinic, and returns the main node's section.
func (m *messagingSample) startCounterparts(ctx context.Context) (section string, err error) {
	if _, err := m.identity(clinicParty); err != nil {
		return "", err
	}
	if err := m.issueKey(clinicParty, "Clinic (demo)"); err != nil {
		return "", err
	}
	if err := m.issueKey(mainParty, "Portal (demo)"); err != nil {
		return "", err
	}
	clinicSection := m.section(health.Clinic, health.Portal, config.ReceiptsByApplication, mainParty)
	clinic, err := m.start(ctx, clinicParty, portClinicAdmin, clinicSection)
	if err != nil {
		return "", err
	}
	if m.clinic, err = messagingnode.Offline(clinic); err != nil {
		return "", err
	}
	if !m.once {
		if err := m.leaveADeadLetter(ctx, clinic); err != nil {
			return "", err
		}
	}
	return m.section(health.Portal, health.Clinic, config.ReceiptsWhenStored, clinicParty), nil
}

func (m *messagingSample) section(own, peer amqpprofile.HERID, receipts, peerFolder string) string {
	return fmt.Sprintf(messagingConfig, m.brokerURL, own, receipts, health.Function, peer, peerFolder)
}

func (m *messagingSample) issueKey(party, name string) error {
	key, err := health.Issue(name, nil, nil, nil)
	if err != nil {
		return err
	}
	return pemfile.Write(filepath.Join(m.dir, party, "party"), health.Pair(key))
}

// leaveADeadLetter rejects a sound message before the portal is up, so that there is one to replay.
func (m *messagingSample) leaveADeadLetter(ctx context.Context, clinic *node.Node) (err error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	connection := m.inProcess
	if connection == nil {
		if connection, err = messagingnode.OpenBroker(clinic); err != nil {
			return err
		}
	}
	queue, err := connection.Listen(ctx, health.Queues(health.Portal).Async)
	if err != nil {
		return err
	}
	defer queue.Close()
	if _, err := send(ctx, m.clinic, health.Letter{From: health.Clinic, To: health.Portal, Text: "Hei"}); err != nil {
		return err
	}
	deliveries, err := queue.Next(ctx)
	if err != nil {
		return err
	}
	return deliveries[0].Settle(ctx, broker.Reject)
}

func send(ctx context.Context, from *messaging.Service, letter health.Letter) (amqpprofile.Message, error) {
	sent, _, err := from.Send(ctx, from.Operator(), messaging.Submission{Document: letter.XML()})
	return sent, err
}

func (m *messagingSample) play(ctx context.Context) (result messagingResult, err error) {
	if m.portal, err = messagingnode.Offline(m.main); err != nil {
		return result, err
	}
	result.Broker = "amqp"
	through := "the broker"
	if m.inProcess != nil {
		result.Broker = "in-process"
		through = "in-process queues (--broker URL uses a real RabbitMQ)"
	}
	fmt.Fprintf(m.out, "\nA health portal sends a clinic two signed and encrypted messages, through %s.\n", through)
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	rejection := []amqpprofile.Code{{Code: "E35", Detail: "The demo's clinic has no patients"}}
	for _, reasons := range [][]amqpprofile.Code{nil, rejection} {
		detail, err := m.exchange(ctx, reasons)
		if err != nil {
			return result, fmt.Errorf("exchange a message: %w", err)
		}
		m.printHistory(detail)
		result.States = append(result.States, detail.State)
	}
	letter := health.Letter{From: health.Clinic, To: health.Portal, Text: "Hei fra klinikken"}
	return result, os.WriteFile(filepath.Join(m.dir, clinicParty, "letter.xml"), letter.XML(), 0o600)
}

func (m *messagingSample) printHistory(detail messaging.Detail) {
	fmt.Fprintf(m.out, "  Message %s:", detail.ID)
	for _, event := range detail.History {
		fmt.Fprint(m.out, " ", event.Kind)
		for _, code := range event.Codes {
			fmt.Fprintf(m.out, " with %s (%s)", code.Code, code.Text)
		}
	}
	fmt.Fprintln(m.out)
}

// exchange has the portal send a message, which the clinic accepts unless there are reasons against it.
func (m *messagingSample) exchange(ctx context.Context, reasons []amqpprofile.Code) (messaging.Detail, error) {
	sent, err := send(ctx, m.portal, health.Letter{From: health.Portal, To: health.Clinic, Text: "Hei"})
	if err != nil {
		return messaging.Detail{}, err
	}
	received, err := m.awaitAtClinic(ctx, sent.MsgID)
	if err != nil {
		return messaging.Detail{}, err
	}
	if _, err := m.clinic.Decide(ctx, m.clinic.Operator(), received.ID, reasons); err != nil {
		return messaging.Detail{}, err
	}
	return messagingcmd.AwaitAnswer(ctx, m.portal, sent.ID, io.Discard)
}

func (m *messagingSample) awaitAtClinic(ctx context.Context, msgID string) (amqpprofile.Message, error) {
	for backoff.Sleep(ctx, 20*time.Millisecond) {
		inbox, err := m.clinic.Inbox(ctx, m.clinic.Operator(), messaging.Paging{Limit: 1000})
		if err != nil {
			return amqpprofile.Message{}, err
		}
		for _, received := range inbox {
			if received.MsgID == msgID {
				return received, nil
			}
		}
	}
	return amqpprofile.Message{}, ctx.Err()
}

// keepWriting begins with a message that the clinic does not support, so that there is an error to look at.
func (m *messagingSample) keepWriting(ctx context.Context) error {
	unsupported := health.Letter{
		From:     health.Portal,
		To:       health.Clinic,
		Function: "DIALOG_INNBYGGER_TIMERESERVASJON",
		Text:     "Hei",
	}
	if _, err := send(ctx, m.portal, unsupported); err != nil {
		return err
	}
	for backoff.Sleep(ctx, 10*time.Second) {
		if _, err := m.exchange(ctx, nil); err != nil {
			return err
		}
	}
	return nil
}

func (m *messagingSample) printGuide() {
	messagingAPI := adminURL(m.main) + "/messaging/v1"
	fmt.Fprintln(m.out, "\nSee the portal's messages. Then send it one from the clinic, and look in its inbox:")
	fmt.Fprintf(m.out, "  %s %s/messages\n", m.curlAsOperator(), messagingAPI)
	fmt.Fprintf(m.out, "  roadside messaging send %s --wait --config %s\n",
		m.quoted(clinicParty, "letter.xml"), m.quoted(clinicParty, config.DefaultFile))
	fmt.Fprintf(m.out, "  %s %s/inbox\n", m.curlAsOperator(), messagingAPI)
}
