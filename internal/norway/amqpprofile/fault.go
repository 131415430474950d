package amqpprofile

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// ErrUnavailable marks the outage of a registry, a responder or our own key.
// The message waits, and its sender is not blamed.
var ErrUnavailable = errors.New("there is no telling now")

// Condition is an errorCondition.
type Condition string

// The conditions of the profile's sections 2.2.3 and 2.2.6.
const (
	InvalidCMS           Condition = "transport:invalid-cms-pkcs"
	InvalidCertificate   Condition = "transport:invalid-certificate"
	ExpiredCertificate   Condition = "transport:expired-certificate"
	RevokedCertificate   Condition = "transport:revoked-certificate"
	DecryptionFailed     Condition = "transport:decryption-failed"
	InvalidSignature     Condition = "transport:invalid-signature"
	RequiredFieldMissing Condition = "transport:required-field-missing"
	InvalidFieldValue    Condition = "transport:invalid-field-value"
	InvalidEncoding      Condition = "transport:invalid-encoding"
	NotWellFormedXML     Condition = "transport:not-well-formed-xml"
	XMLNotInterpretable  Condition = "transport:xml-not-interpretable"
	UnsupportedMessage   Condition = "transport:unsupported-message"
	SpoofingAttack       Condition = "abuse:spoofing-attack"
)

// The conditions under which Roadside lists other things that an operator has to look at.
const (
	SOAPFault        Condition = "soap-fault"
	UnmatchedReceipt Condition = "unmatched-receipt"
	NotSent          Condition = "not-sent"
	// InternalError is not in the profile. The .NET library sends it when an application has failed.
	InternalError Condition = "transport:internal-error"
	Withdrawn     Condition = "withdrawn"
)

var causes = map[Condition]string{
	InvalidCMS:           "The body is not the signed or encrypted structure that its content type names.",
	InvalidCertificate:   "The two sides do not hold the same certificates, or one has the wrong key usage.",
	ExpiredCertificate:   "The sender's signing certificate has expired, or is not valid yet.",
	RevokedCertificate:   "The sender's signing certificate is revoked.",
	DecryptionFailed:     "The message could not be decrypted. It may have been damaged on its way.",
	InvalidSignature:     "The signature does not hold.",
	RequiredFieldMissing: "The AMQP message lacks a required field.",
	InvalidFieldValue:    "A field of the AMQP message has a value that the receiver does not accept.",
	InvalidEncoding:      "The document is not in the character encoding that it declares.",
	NotWellFormedXML:     "The document's header cannot be read, or is not valid.",
	XMLNotInterpretable:  "The document is XML, but the receiver cannot use it.",
	UnsupportedMessage:   "The receiver does not take this kind of message.",
	SpoofingAttack:       "The document names another sender than the AMQP message does.",
	SOAPFault:            "The receiver answered with a SOAP fault.",
	UnmatchedReceipt:     "A receipt came for a message that was not sent from here to that party.",
	NotSent:              "The message could not be put on the receiver's queue.",
	Withdrawn:            "The message was taken out of the outbox.",
}

// Cause says in plain words what a condition means.
func (c Condition) Cause() string {
	if cause, known := causes[c]; known {
		return cause
	}
	return "The condition is not one of the profile's; see the description."
}

// Fault is what is wrong with a message at the transport level, and only its sender can mend.
type Fault struct {
	Condition   Condition `json:"condition"`
	Description string    `json:"description"`
	Data        string    `json:"data,omitempty"`
}

func (f *Fault) Error() string { return string(f.Condition) + ": " + f.Description }

// NewFault returns a fault. Its texts go out unencrypted, so they must not quote a document.
func NewFault(condition Condition, data, format string, args ...any) *Fault {
	return &Fault{Condition: condition, Data: data, Description: fmt.Sprintf(format, args...)}
}

func asJSON[T any](value T) string {
	encoded, _ := json.Marshal(value) // It holds only strings and numbers.
	return string(encoded)
}

// MissingFields returns the fault for absent fields.
func MissingFields(names ...string) *Fault {
	list := strings.Join(names, "', '")
	return NewFault(RequiredFieldMissing, asJSON(names), "Missing or invalid value in field: '%s'.", list)
}

// InvalidFields returns the fault for wrong values. why may be empty.
func InvalidFields(why string, names ...string) *Fault {
	description := fmt.Sprintf("Invalid value in field: '%s'. %s", strings.Join(names, "', '"), why)
	return NewFault(InvalidFieldValue, asJSON(names), "%s", strings.TrimSpace(description))
}

// WrongCertificate returns the fault for a certificate other than the expected one.
func WrongCertificate(why, expected, actual string) *Fault {
	type thumbprints struct {
		Expected string `json:"expected"`
		Actual   string `json:"actual"`
	}
	data := map[string]thumbprints{"thumbprint": {Expected: expected, Actual: actual}}
	return NewFault(InvalidCertificate, asJSON(data), "%s", why)
}

// Spoofing returns the fault for a document that does not name the message's sender.
func Spoofing(amqp HERID, application []HERID) *Fault {
	type senders struct {
		AMQP        []HERID `json:"amqp"`
		Application []HERID `json:"application"`
	}
	// The copy makes an absent list [] in JSON, and not null.
	data := senders{AMQP: []HERID{amqp}, Application: append([]HERID{}, application...)}
	return NewFault(SpoofingAttack, asJSON(data), "Possible spoofing attack detected.")
}
