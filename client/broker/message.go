package broker

import (
	"bytes"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/Azure/go-amqp"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/optional"
)

// toAMQP always writes one data section: RabbitMQ refuses none, and turns two around.
func toAMQP(e amqpprofile.Envelope) *amqp.Message {
	message := &amqp.Message{
		Header: &amqp.MessageHeader{Durable: e.TTL == 0, TTL: e.TTL, Priority: 4}, Data: [][]byte{e.Body}, ApplicationProperties: map[string]any{},
		Properties: &amqp.MessageProperties{To: optional.Of(e.To), Subject: optional.Of(e.Subject), ReplyTo: optional.Of(e.ReplyTo), ContentType: optional.Of(e.ContentType)},
	}
	if e.MessageID != "" {
		message.Properties.MessageID = e.MessageID
	}
	if e.CorrelationID != "" {
		message.Properties.CorrelationID = e.CorrelationID
	}
	for _, property := range e.Properties {
		message.ApplicationProperties[string(property.Name)] = property.Value
	}
	return message
}

func fromAMQP(message *amqp.Message) amqpprofile.Envelope {
	p := optional.Value(message.Properties)
	e := amqpprofile.Envelope{
		MessageID: text(p.MessageID), CorrelationID: text(p.CorrelationID), To: text(optional.Value(p.To)), Subject: text(optional.Value(p.Subject)),
		ReplyTo: text(optional.Value(p.ReplyTo)), ContentType: text(optional.Value(p.ContentType)), Body: bytes.Join(message.Data, nil),
	}
	switch value := message.Value.(type) {
	case []byte:
		e.Body = value
	case string:
		e.Body = []byte(value)
	}
	for _, name := range slices.Sorted(maps.Keys(message.ApplicationProperties)) {
		if utf8.ValidString(name) {
			e.Add(amqpprofile.PropertyName(name), text(message.ApplicationProperties[name]))
		}
	}
	return e
}

// text reads a value of whatever AMQP type a peer has chosen. The library reads strings that are
// not UTF-8, but refuses to write them.
func text(value any) string {
	switch value := value.(type) {
	case nil:
		return ""
	case time.Time:
		return amqpprofile.Timestamp(value)
	}
	return strings.ToValidUTF8(fmt.Sprint(value), "\ufffd")
}
