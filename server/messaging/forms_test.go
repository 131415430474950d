package messaging_test

import (
	"bytes"
	"regexp"
	"testing"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/messaging"
)

func TestEnvelopesThatDotNETTakesAreTaken(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	s := n.start(clinic, testenv.SQLite(t))
	changes := []func(*amqpprofile.Envelope){
		func(e *amqpprofile.Envelope) { e.ReplyTo = "" },
		func(e *amqpprofile.Envelope) { e.CorrelationID = "" },
		func(e *amqpprofile.Envelope) { e.CorrelationID = "order 17" },
		func(e *amqpprofile.Envelope) { e.Properties[2].Value = "12/21/2026 10:20:30" },
	}
	for _, change := range changes {
		e := n.letterEnvelope(portal, clinic)
		change(&e)
		n.deliver(clinicQueues.Async, e)
		s.Get("/errors").Expect(200, `"errors":[]`)
		require.Equal(t, amqpprofile.SubjectAppRec, n.take(portalQueues.Async).Subject)
	}
	require.Len(t, s.inbox(), len(changes))

	request := n.letterEnvelope(portal, clinic)
	request.ReplyTo = ""
	request.CorrelationID = ""
	n.deliver(clinicQueues.Sync, request)
	require.Equal(t, `["replyTo","correlationId"]`, n.take(portalQueues.Error).Get(amqpprofile.ErrorConditionData))
}

func TestTheSenderIsToldWhichAlgorithmIsNotSupported(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	n.start(clinic, testenv.SQLite(t))
	// These are the object identifiers of AES-256 in two modes.
	cbc := []byte{0x60, 0x86, 0x48, 0x01, 0x65, 0x03, 0x04, 0x01, 42}
	ccm := []byte{0x60, 0x86, 0x48, 0x01, 0x65, 0x03, 0x04, 0x01, 47}
	e := n.letterEnvelope(portal, clinic)
	e.Body = bytes.Replace(e.Body, cbc, ccm, 1)
	e.CorrelationID = "order 17"
	n.deliver(clinicQueues.Async, e)
	answer := n.take(portalQueues.Error)
	require.Equal(t, string(amqpprofile.DecryptionFailed), answer.Get(amqpprofile.ErrorCondition))
	require.Contains(t, answer.Get(amqpprofile.ErrorDescription), "AES-256-CCM is not supported; use AES-256-CBC")
	require.Equal(t, e.CorrelationID, answer.CorrelationID)
}

func TestAReceiptCountsIfItCanBeUnderstood(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxml2(t)
	schemas, err := msghead.LoadSchemas(testenv.Reference(t, "norway/xsd"))
	require.NoError(t, err)
	n := newNetwork(t)
	s := n.start(portal, testenv.SQLite(t), func(c *messaging.Config) { c.Schemas = schemas })
	// answered sends a letter, and answers it with a receipt in which a pattern is replaced.
	answered := func(pattern, replacement string) (id string) {
		document := letter(portal, clinic)
		sent := s.send(document)
		s.await(sent.ID, gen.StateSent)
		receipt := msghead.Examine([]byte(document), nil).Answer(n.party(clinic))
		flawed := regexp.MustCompile(pattern).ReplaceAllString(string(receipt), replacement)
		n.deliver(portalQueues.Async, n.envelope(clinic, portal, flawed))
		return sent.ID
	}
	const status = `<Status .*</Status>`
	rejected := answered(status, `<Status V="2"/><Error S="X99" V="2.16.578.1.12.4.1.1.8221"/>`)
	s.Get("/errors").Expect(200, `"errors":[]`)
	detail := s.await(rejected, gen.StateRejected)
	require.Equal(t, "queued sent rejected 2.16.578.1.12.4.1.1.8221 flaw", historyOf(detail))
	require.Contains(t, *detail.History[2].Codes[1].Detail, "Element 'Error', attribute 'S'")

	for _, id := range []string{answered("<TypeId ", `<TypeId S="1.2" `), answered("(</GenDate>)<Id>.*?</Id>", "$1")} {
		require.Equal(t, "queued sent acknowledged flaw", historyOf(s.await(id, gen.StateAcknowledged)))
	}
	require.Zero(t, n.broker.Length(clinicQueues.Error))

	unreadable := answered(status, "")
	require.Equal(t, "The AppRec has no Status.", n.take(clinicQueues.Error).Get(amqpprofile.ErrorDescription))
	require.Equal(t, "queued sent", historyOf(s.await(unreadable, gen.StateSent)))
}
