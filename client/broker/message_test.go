package broker

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/Azure/go-amqp"
	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// FuzzProperties reads whatever the AMQP library can decode.
// The envelope must survive the wire, as a replayed dead letter does.
func FuzzProperties(f *testing.F) {
	e := amqpprofile.NewEnvelope("11111111-2222-4333-8444-555555555555", 1, 2, "Ø")
	e.To = "bus.example/NS/2_async"
	e.ReplyTo = "1_async"
	e.ContentType = amqpprofile.FullProtection.ContentType()
	e.Body = []byte("body")
	typed := &amqp.Message{
		Value:      "text",
		Properties: &amqp.MessageProperties{MessageID: amqp.UUID{1}, CorrelationID: uint64(7)},
		ApplicationProperties: map[string]any{
			"fromHerId":            int32(1),
			"TOHERID":              []byte("2"),
			"applicationTimeStamp": time.Unix(1_700_000_000, 0),
			"cpaId":                amqp.UUID{2},
			"a":                    1.5,
			"b":                    true,
			"c":                    nil,
		},
	}
	for _, message := range []*amqp.Message{toAMQP(e), typed} {
		wire, err := message.MarshalBinary()
		require.NoError(f, err)
		f.Add(wire)
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		var message, redelivered, again amqp.Message
		if message.UnmarshalBinary(wire) != nil {
			return
		}
		read := fromAMQP(&message)
		checkValues(t, read)
		require.NoError(t, redelivered.UnmarshalBinary(wire))
		require.Equal(t, read, fromAMQP(&redelivered), "a repeat is known by its fingerprint")
		wire, err := toAMQP(read).MarshalBinary()
		require.NoError(t, err)
		require.NoError(t, again.UnmarshalBinary(wire))
		reread := fromAMQP(&again)
		require.True(t, slices.Equal(read.Body, reread.Body))
		read.Body = nil
		reread.Body = nil
		require.Equal(t, read, reread)
	})
}

// checkValues checks that each value which can be parsed is the same when written and parsed again.
func checkValues(t *testing.T, e amqpprofile.Envelope) {
	t.Helper()
	if id, ok := amqpprofile.ParseHERID(e.Get(amqpprofile.FromHERID)); ok {
		again, _ := amqpprofile.ParseHERID(id.String())
		require.True(t, id > 0 && id == again)
	}
	if at, ok := amqpprofile.ParseTimestamp(e.Get(amqpprofile.ApplicationTimeStamp)); ok {
		again, _ := amqpprofile.ParseTimestamp(amqpprofile.Timestamp(at))
		require.Equal(t, at.Unix(), again.Unix())
	}
	if protection, ok := amqpprofile.ProtectionOf(e.ContentType); ok {
		again, _ := amqpprofile.ProtectionOf(protection.ContentType())
		require.Equal(t, protection, again)
	}
	id := amqpprofile.CanonicalID(e.MessageID)
	if uuid.Validate(e.MessageID) == nil {
		require.Equal(t, id, amqpprofile.CanonicalID(strings.ToUpper(strings.ReplaceAll(id, "-", ""))))
	} else {
		require.Equal(t, e.MessageID, id, "what is no UUID must not pass for one")
	}
	require.NotContains(t, amqpprofile.QueueName(e.ReplyTo), "/")
}
