// Package amqpprofile holds the terms of the AMQP profile of helsenorge.no and Norsk
// Helsenett (HITS 1216:2018). The types with JSON tags are stored in that form.
package amqpprofile

import (
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"
)

// SyncTTL is the whole life of a synchronous call.
const SyncTTL = 15 * time.Second

// The subjects that are not business functions.
const (
	SubjectAppRec    = "APPREC"
	SubjectSOAPFault = "AMQP_SOAP_FAULT"
)

// HERID identifies a party in the Address Registry.
type HERID int32

// ParseHERID reports false unless the text is a positive number.
func ParseHERID(text string) (HERID, bool) {
	id, err := strconv.ParseInt(strings.TrimSpace(text), 10, 32)
	if err != nil || id < 1 {
		return 0, false
	}
	return HERID(id), true
}

func (id HERID) String() string { return strconv.Itoa(int(id)) }

// Envelope is an AMQP message. One that was received may hold anything.
type Envelope struct {
	MessageID     string `json:"messageId"`
	To            string `json:"to"`
	Subject       string `json:"subject"`
	ReplyTo       string `json:"replyTo"`
	CorrelationID string `json:"correlationId"`
	ContentType   string `json:"contentType"`
	// Properties are the application properties.
	Properties []Property `json:"properties"`
	Body       []byte     `json:"-"`
	// TTL is 0 for a durable message.
	TTL time.Duration `json:"-"`
}

// Property is an application property.
type Property struct {
	Name  PropertyName `json:"name"`
	Value string       `json:"value"`
}

// PropertyName is the name of an application property.
type PropertyName string

// The profile's application properties.
const (
	FromHERID            PropertyName = "fromHerId"
	ToHERID              PropertyName = "toHerId"
	ApplicationTimeStamp PropertyName = "applicationTimeStamp"
	ConversationID       PropertyName = "ConversationId"
	CPAID                PropertyName = "cpaId"
	Service              PropertyName = "Service"
	Action               PropertyName = "Action"
	FromRole             PropertyName = "fromRole"
	ToRole               PropertyName = "toRole"
	OriginalMessageID    PropertyName = "originalMessageId"
	ReceiverTimeStamp    PropertyName = "receiverTimeStamp"
	ErrorCondition       PropertyName = "errorCondition"
	ErrorDescription     PropertyName = "errorDescription"
	ErrorConditionData   PropertyName = "errorConditionData"
)

// Get returns a property whatever its letter case, or an empty string.
func (e Envelope) Get(name PropertyName) string {
	for _, property := range e.Properties {
		if property.Name.equalFold(name) {
			return strings.TrimSpace(property.Value)
		}
	}
	return ""
}

// Add adds a property, unless its value is empty.
func (e *Envelope) Add(name PropertyName, value string) {
	if value != "" {
		e.Properties = append(e.Properties, Property{Name: name, Value: value})
	}
}

// NewEnvelope returns a message with the application properties that every message needs.
// Its correlation id is its own id.
func NewEnvelope(id string, from, to HERID, subject string) Envelope {
	e := Envelope{MessageID: id, CorrelationID: id, Subject: subject}
	e.Add(FromHERID, from.String())
	e.Add(ToHERID, to.String())
	e.Add(ApplicationTimeStamp, Timestamp(time.Now()))
	return e
}

// CanonicalID makes the spellings of one UUID equal, and leaves any other id as it is.
func CanonicalID(id string) string {
	if parsed, err := uuid.Parse(id); err == nil {
		return parsed.String()
	}
	return id
}

// QueueName returns the last part of an address: peers write a queue with or without the registry's prefix.
// A sub-queue of Service Bus, such as $DeadLetterQueue, keeps the name of its queue before it.
func QueueName(address string) string {
	cut := strings.LastIndex(address, "/")
	if cut > 0 && strings.HasPrefix(address[cut+1:], "$") {
		cut = strings.LastIndex(address[:cut], "/")
	}
	return address[cut+1:]
}
