package messaging_test

import (
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/messaging"
)

func propertyNames(e amqpprofile.Envelope) (names []amqpprofile.PropertyName) {
	for _, property := range e.Properties {
		names = append(names, property.Name)
	}
	return names
}

func TestTheProfilesFixedValues(t *testing.T) {
	t.Parallel()
	for protection, want := range map[amqpprofile.Protection]string{
		amqpprofile.FullProtection: "application/pkcs7-mime; smime-type=signed-and-enveloped-data",
		{Signed: true}:             "application/pkcs7-mime; smime-type=signed-data",
		{Encrypted: true}:          "application/pkcs7-mime; smime-type=enveloped-data",
		{}:                         "application/soap+xml",
	} {
		require.Equal(t, want, protection.ContentType())
	}
	require.Equal(t, 15*time.Second, amqpprofile.SyncTTL)
}

func TestAnEnvelopeHasOnlyWhatApplies(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	conversation := uuid.NewString()
	s := n.start(portal, testenv.SQLite(t))
	s.send(letter(portal, clinic))
	e := n.take(clinicQueues.Async)
	required := []amqpprofile.PropertyName{"fromHerId", "toHerId", "applicationTimeStamp"}
	require.ElementsMatch(t, required, propertyNames(e))
	require.Zero(t, e.TTL)

	reference := "<ConversationRef>" +
		"<RefToParent>" + uuid.NewString() + "</RefToParent>" +
		"<RefToConversation>" + conversation + "</RefToConversation>" +
		"</ConversationRef>"
	s.send(strings.Replace(letter(portal, clinic), "</MsgId>", "</MsgId>"+reference, 1))
	e = n.take(clinicQueues.Async)
	require.Contains(t, e.Properties, amqpprofile.Property{Name: "ConversationId", Value: conversation})

	n.deliver(portalQueues.Async, n.envelope(clinic, portal, "<Other/>"))
	e = n.take(clinicQueues.Error)
	require.Equal(t, string(amqpprofile.XMLNotInterpretable), e.Get(amqpprofile.ErrorCondition))
	require.NotContains(t, propertyNames(e), amqpprofile.ErrorConditionData)
}

func TestAReplyToThatIsRegisteredButMissing(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	s := n.start(clinic, testenv.SQLite(t), func(c *messaging.Config) { c.Peers[0].Queues.Async = "missing" })
	e := n.letterEnvelope(portal, clinic)
	e.ReplyTo = "missing"
	n.deliver(clinicQueues.Async, e)
	e = n.take(portalQueues.Error)
	require.Equal(t, string(amqpprofile.InvalidFieldValue), e.Get(amqpprofile.ErrorCondition))
	require.Equal(t, `["replyTo"]`, e.Get(amqpprofile.ErrorConditionData))
	require.Empty(t, s.inbox())
}

func TestDeadLettersFromASubQueueOfServiceBus(t *testing.T) {
	t.Parallel()
	const subQueue = "900001_async/$DeadLetterQueue"
	n := newNetwork(t)
	queues := amqpprofile.Queues{DeadLetter: "bus.example/NS/" + subQueue}.WithDefaults(clinic)
	require.Equal(t, queues, queues.WithDefaults(clinic))
	n.broker.Declare(queues)
	s := n.start(clinic, testenv.SQLite(t), func(c *messaging.Config) { c.Own[0].Queues = queues })
	e := n.letterEnvelope(portal, clinic)
	n.deliver(subQueue, e)
	s.shows("/dead-letters", e.MessageID)
	s.Post("/links/900001_async:$DeadLetterQueue/pause", "").Expect(204)
	require.True(t, s.link("900001_async:$DeadLetterQueue").Paused)
}
