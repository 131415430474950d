package xroad

import (
	"encoding/json"
	"net/http"
	"slices"
	"strings"
)

// Fault is a cause of failure that security servers report. Test for one with
// errors.Is(err, xroad.ErrAccessDenied): it matches both the spelling up to
// X-Road 7.7 (AccessDenied) and the one from 7.8 (access_denied), at any depth
// of a nested code.
type Fault string

// The faults that a REST consumer meets, in their spelling up to X-Road 7.7.
const (
	ErrAccessDenied            Fault = "AccessDenied"
	ErrBadRequest              Fault = "BadRequest"
	ErrCannotCreateSignature   Fault = "CannotCreateSignature"
	ErrDatabase                Fault = "DatabaseError"
	ErrInternal                Fault = "InternalError"
	ErrInvalidClientIdentifier Fault = "InvalidClientIdentifier"
	ErrIO                      Fault = "IOError"
	ErrLoggingFailed           Fault = "LoggingFailed"
	ErrMaintenanceMode         Fault = "MaintenanceMode"
	ErrNetwork                 Fault = "NetworkError"
	ErrOutdatedGlobalConf      Fault = "OutdatedGlobalConf"
	ErrServiceDisabled         Fault = "ServiceDisabled"
	ErrServiceFailed           Fault = "ServiceFailed"
	ErrServiceType             Fault = "ServiceType"
	ErrSSLAuthenticationFailed Fault = "SslAuthenticationFailed"
	ErrTimestampingFailed      Fault = "TimestampingFailed"
	ErrUnknownHost             Fault = "UnknownHost"
	ErrUnknownMember           Fault = "UnknownMember"
	ErrUnknownService          Fault = "UnknownService"
)

func (f Fault) Error() string { return "X-Road fault " + string(f) }

// Origin says where a failure was noticed.
type Origin int

// The origins, from the prefix of an error's type.
const (
	OriginUnknown                Origin = iota
	OriginClient                        // the request itself was wrong
	OriginConsumerSecurityServer        // the caller's own security server
	OriginProviderSecurityServer        // the provider's security server
)

// Retry says whether a failed call is worth repeating. The protocol defines no
// policy; this is the package's judgement.
type Retry int

// The kinds of advice, from least to most permissive.
const (
	RetryNever      Retry = iota // the call or the set-up has to change first
	RetryLater                   // an operator has to act first
	RetryIdempotent              // the provider may already have acted
	RetryAlways                  // the request reached nobody
)

// Error is a failure reported by a security server. A response with an error
// status but no X-Road-Error header, such as the provider's own, is not an Error.
type Error struct {
	// Type is the code as it was sent, such as Server.ServerProxy.AccessDenied.
	Type string
	// Message can reveal the provider's internal addresses.
	Message string
	// Detail identifies the entry in the security server's log.
	Detail string
	// StatusCode tells little: denied access is a 500, or a 400 when the two
	// security servers spell their codes differently.
	StatusCode int
}

func (e *Error) Error() string {
	text := "security server: " + e.Type
	if e.Message != "" {
		text += ": " + e.Message
	}
	if e.Detail != "" {
		text += " (log entry " + e.Detail + ")"
	}
	return text
}

// Is reports whether target is a [Fault] that the error's type names.
func (e *Error) Is(target error) bool {
	fault, ok := target.(Fault)
	return ok && e.hasFault(fault)
}

// Origin reports where the failure was noticed.
func (e *Error) Origin() Origin {
	segments := e.segments()
	switch {
	case segments[0] == "client":
		return OriginClient
	case slices.Contains(segments, "serverproxy"):
		return OriginProviderSecurityServer
	case slices.Contains(segments, "clientproxy"):
		return OriginConsumerSecurityServer
	}
	return OriginUnknown
}

// The faults by the advice that [Error.Retry] gives for them.
var (
	// permanentFaults last until the call or the set-up changes.
	permanentFaults = []Fault{
		ErrAccessDenied, ErrUnknownService, ErrUnknownMember, ErrServiceType,
		ErrSSLAuthenticationFailed, ErrInvalidClientIdentifier, ErrLoggingFailed,
	}
	// operatorFaults last until an operator acts.
	operatorFaults = []Fault{ErrOutdatedGlobalConf, ErrMaintenanceMode, ErrServiceDisabled}
	// transientFaults may pass by themselves, but can occur after the provider has acted.
	transientFaults = []Fault{
		ErrNetwork, ErrIO, ErrServiceFailed, ErrDatabase, ErrTimestampingFailed, ErrCannotCreateSignature,
	}
)

// Retry reports whether the call is worth repeating. In a nested code the most
// cautious part decides.
func (e *Error) Retry() Retry {
	// A message that is too large has no code of its own.
	oversized := e.hasFault(ErrIO) && strings.Contains(e.Message, "exceeds")
	// Nor has a query with a character that needs an escape.
	malformed := e.hasFault(ErrInternal) && strings.Contains(e.Message, "Illegal character")
	switch {
	case oversized, malformed, e.hasFault(permanentFaults...):
		return RetryNever
	case e.hasFault(operatorFaults...):
		return RetryLater
	case e.hasFault(transientFaults...):
		return RetryIdempotent
	case e.hasFault(ErrUnknownHost):
		return RetryAlways
	}
	return RetryNever
}

// hasFault reports whether any part of the error's type is one of the faults.
func (e *Error) hasFault(faults ...Fault) bool {
	segments := e.segments()
	return slices.ContainsFunc(faults, func(fault Fault) bool {
		return slices.Contains(segments, strings.ToLower(string(fault)))
	})
}

// segments returns the parts of the type in a form common to both spellings.
func (e *Error) segments() []string {
	folded := strings.ReplaceAll(strings.ToLower(e.Type), "_", "")
	// This is the one code whose words changed order in X-Road 7.8.
	folded = strings.ReplaceAll(folded, "globalconfoutdated", "outdatedglobalconf")
	return strings.Split(folded, ".")
}

// securityServerError returns nil unless a security server made the response.
func securityServerError(resp *http.Response, body []byte) *Error {
	errorType := resp.Header.Get(HeaderError)
	if errorType == "" {
		return nil
	}
	var details struct {
		Message string `json:"message" xml:"message"`
		Detail  string `json:"detail"  xml:"detail"`
	}
	if err := json.Unmarshal(body, &details); err != nil {
		_ = unmarshalFault(body, &details) // If the body is neither, the header alone makes the error.
	}
	return &Error{Type: errorType, Message: details.Message, Detail: details.Detail, StatusCode: resp.StatusCode}
}
