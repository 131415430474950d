package messaging_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/testenv"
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
