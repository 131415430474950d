// Package problem is the error that may be shown to a caller. Any other error
// counts as internal: it is logged, never sent.
package problem

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"
)

// Code classifies a problem. Package server maps it to an HTTP status.
type Code string

// The codes.
const (
	BadRequest       Code = "bad_request"
	Unauthorized     Code = "unauthorized"
	Forbidden        Code = "forbidden"
	NotFound         Code = "not_found"
	MethodNotAllowed Code = "method_not_allowed"
	Conflict         Code = "conflict"
	Gone             Code = "gone"
	TooLarge         Code = "too_large"
	TooManyRequests  Code = "too_many_requests"
	Internal         Code = "internal"
	Unavailable      Code = "unavailable"
	BadGateway       Code = "bad_gateway"
	Timeout          Code = "timeout"
)

// Error is a problem. Its texts must not hold personal data.
type Error struct {
	Code Code
	// Cause narrows the code.
	Cause   Cause
	Message string
	// ProtocolCode is what another protocol calls the cause, such as an AppRec's E10.
	ProtocolCode string
	// Field names the parameter or header at fault, if one is.
	Field string
	// Value is the number at fault, for contracts that repeat it.
	Value   int64
	Details []Detail
	// RetryAfter, if set, is how long the caller should wait.
	RetryAfter time.Duration
}

// StorageError reports a database that cannot take a write at present.
// It is not an [Error], since the caller is not at fault.
type StorageError struct {
	// Reason may be shown to a caller.
	Reason string
	Cause  error
}

func (e *StorageError) Error() string { return e.Reason + ": " + e.Cause.Error() }

func (e *StorageError) Unwrap() error { return e.Cause }

// Detail is a finding about one value.
type Detail struct {
	// Row counts from 1; 0 means that the value is in no row.
	Row     int64  `json:"row,omitempty"`
	Field   string `json:"field,omitempty"`
	Message string `json:"message"`
}

// New returns a problem with a formatted message.
func New(kind Kind, format string, args ...any) *Error {
	code, cause := kind.classify()
	return &Error{Code: code, Cause: cause, Message: Mask(fmt.Sprintf(format, args...))}
}

// At names the parameter or header at fault.
func (e *Error) At(field string) *Error {
	e.Field = field
	return e
}

// KnownAs gives the code that another protocol has for the cause.
func (e *Error) KnownAs(protocolCode string) *Error {
	e.ProtocolCode = protocolCode
	return e
}

func (e *Error) Error() string {
	var text strings.Builder
	text.WriteString(e.Message)
	for _, detail := range e.Details {
		text.WriteString("\n  " + detail.String())
	}
	return text.String()
}

func (d Detail) String() string {
	text := d.Message
	if d.Field != "" {
		text = d.Field + ": " + text
	}
	if d.Row != 0 {
		text = fmt.Sprintf("row %d: %s", d.Row, text)
	}
	return text
}

// aifo matches a Czech AIFO, which is 17 bytes in base64.
var aifo = regexp.MustCompile(`[A-Za-z0-9+/]{23}=`)

// numbers matches each whole run of digits, and each UUID, whose last group may hold 11 digits by chance.
var numbers = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|[0-9]+`)

// personalCodeDigits is the length of an Estonian personal code. X-Road writes EE before it.
const personalCodeDigits = 11

// Mask hides what looks like a personal code or an AIFO. Messages quote names
// and keys, and a caller may have put one of those in their place.
func Mask(text string) string {
	const mask = "***"
	return numbers.ReplaceAllStringFunc(aifo.ReplaceAllString(text, mask), func(number string) string {
		if len(number) == personalCodeDigits {
			return mask
		}
		return number
	})
}

// Is reports whether err is a problem with the given code.
func Is(err error, code Code) bool {
	found, ok := errors.AsType[*Error](err)
	return ok && found.Code == code
}

// MaxFindings is how many details a [Findings] keeps.
const MaxFindings = 20

// Findings collects details, so that one run reports more than one mistake.
type Findings struct {
	// Count includes the findings that were not kept.
	Count   int
	Details []Detail
}

// Add records a finding.
func (f *Findings) Add(detail Detail) {
	f.Count++
	if len(f.Details) < MaxFindings {
		f.Details = append(f.Details, detail)
	}
}

// Err returns a bad request that lists the findings, or nil if there are none.
func (f *Findings) Err(message string) error {
	if f.Count == 0 {
		return nil
	}
	if f.Count > len(f.Details) {
		message += fmt.Sprintf(" (the first %d of %d findings follow)", len(f.Details), f.Count)
	}
	return &Error{Code: BadRequest, Cause: RowsInvalid, Message: message, Details: f.Details}
}
