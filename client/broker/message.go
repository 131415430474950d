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

// defaultPriority is AMQP's default, which the library does not fill in.
const defaultPriority = 4

// toAMQP always writes exactly one data section: RabbitMQ refuses a message without any, and reverses two.
func toAMQP(e amqpprofile.Envelope) *amqp.Message {
	message := &amqp.Message{
		Header: &amqp.MessageHeader{Durable: e.TTL == 0, TTL: e.TTL, Priority: defaultPriority},
		Properties: &amqp.MessageProperties{
			To:          optional.Of(e.To),
			Subject:     optional.Of(e.Subject),
			ReplyTo:     optional.Of(e.ReplyTo),
			ContentType: optional.Of(e.ContentType),
		},
		ApplicationProperties: map[string]any{},
		Data:                  [][]byte{e.Body},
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

// fromAMQP sorts the application properties, so that each delivery of a message gives the same envelope.
func fromAMQP(message *amqp.Message) amqpprofile.Envelope {
	properties := optional.Value(message.Properties)
	e := amqpprofile.Envelope{
		MessageID:     text(properties.MessageID),
		CorrelationID: text(properties.CorrelationID),
		To:            text(optional.Value(properties.To)),
		Subject:       text(optional.Value(properties.Subject)),
		ReplyTo:       text(optional.Value(properties.ReplyTo)),
		ContentType:   text(optional.Value(properties.ContentType)),
		Body:          bytes.Join(message.Data, nil),
	}
	// A peer may put the body in a value section instead of a data section.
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

// text reads a value of whatever AMQP type a peer has chosen. It replaces what is not UTF-8, since the library reads
// such strings but refuses to write them.
func text(value any) string {
	switch value := value.(type) {
	case nil:
		return ""
	case time.Time:
		return amqpprofile.Timestamp(value)
	}
	return strings.ToValidUTF8(fmt.Sprint(value), "\ufffd")
}
