// Package fais holds the terms of FAIS bulk requests (hromadné požadavky). The
// types with JSON tags are stored in that form, so their tags never change.
package fais

import (
	"strconv"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
)

// State is one of the design's five states.
type State string

// The states.
const (
	// New has come from a data box, and has not been validated yet.
	New        State = "new"
	Accepted   State = "accepted"
	Rejected   State = "rejected"
	Processing State = "processing"
	Processed  State = "processed"
)

// States returns them all, in the order of a request's life.
func States() []State { return []State{New, Accepted, Processing, Processed, Rejected} }

// Channel is how a request came.
type Channel string

// The channels.
const (
	ViaXRoad   Channel = "x-road"
	ViaCommand Channel = "command"
	ViaE153    Channel = "e153"
	ViaDataBox Channel = "data-box"
)

// The contexts in which ISZR is read.
const (
	ContextROB = "ROB"
	ContextROS = "ROS"
)

// AIS identifies a requester: one information system of one authority.
type AIS struct {
	OVM  string
	Code int
}

// Definition is a request without its rows.
type Definition struct {
	egov.Requester
	AISRequestID string      `json:"aisRequestId"`
	Write        bool        `json:"write"`
	Target       egov.System `json:"target"`
	Context      string      `json:"context"`
	// Companies is false if the subjects are people.
	Companies bool     `json:"companies"`
	DataItems []string `json:"dataItems"`
	// AIFOStore is the id of the store that holds the subjects, if one does.
	AIFOStore string `json:"aifoStore,omitempty"`
	// StoreAIFOs returns the answers' AIFOs through stores, not as maps.
	StoreAIFOs bool `json:"storeAifos"`
	// Push has ISSS deliver each answer straight to the requester.
	Push     bool   `json:"push,omitempty"`
	Template string `json:"template,omitempty"`
	// Publisher is the code of the one AIS that ISSS is to ask, or 0 for all of the context.
	Publisher int `json:"publisher,omitempty"`

	// The rest is what validation found, and is never read from a document.

	// PermissionsProven is true if the matrix that accepted the request covers all that it does.
	PermissionsProven bool `json:"permissionsProven,omitempty"`
	// Repeats is true of a data message from the AIS's own box that was rejected for its used request id.
	Repeats bool `json:"repeats,omitempty"`
	// InputColumns are in the order of the requester's file. A request that was accepted before other
	// columns were kept has none, although its rows have the template's values.
	InputColumns []InputColumn `json:"inputColumns,omitempty"`
	// Warnings are sentences about what is valid, but may not be meant. None quotes a value.
	Warnings []string `json:"warnings,omitempty"`
}

// From returns the requester that the header names.
func (d Definition) From() AIS { return AIS{OVM: d.OVM, Code: d.AIS} }

// HasEffect reports whether the calls change or deliver something, so that they must not be made twice.
func (d Definition) HasEffect() bool { return d.Write || d.Push }

// Route names the way that the calls take, such as "X999.Firma write 999100". The calls of one route reach
// the same service of the same publishers, so an answer to one shows that the way is open for all.
func (d Definition) Route() string {
	route := d.Context + " read"
	if d.Write {
		route = d.Context + " write"
	}
	if d.Push {
		route += " push"
	}
	if d.Publisher != 0 {
		route += " " + strconv.Itoa(d.Publisher)
	}
	return route
}

// Step is a step of the validation.
type Step string

// The steps, in their order.
const (
	Formal      Step = "formal"
	Permission  Step = "permission"
	Substantive Step = "substantive"
)

// Reason is a ground for rejection.
type Reason struct {
	Step    Step   `json:"step"`
	Code    string `json:"code"`
	Row     int64  `json:"row,omitempty"`
	Column  string `json:"column,omitempty"`
	Message string `json:"message"`
}

// Counts are a request's items.
type Counts struct{ Total, Succeeded, Failed, Unknown int64 }

// Done returns how many items have a result.
func (c Counts) Done() int64 { return c.Succeeded + c.Failed + c.Unknown }

// Request is a stored request.
type Request struct {
	// Key is the row's own; ID is the global transaction id.
	Key   int64
	ID    string
	State State
	Definition

	Channel Channel
	// Caller is who sent it, in the channel's own terms.
	Caller string
	// Proven is true if the caller is registered for the header's OVM and AIS.
	Proven bool
	// CallID is the id of the web service call, and DataMessageID that of the data message.
	CallID, DataMessageID string
	SenderReferences      databox.References

	Reasons     []Reason
	ReasonCount int
	Counts      Counts
	CallPrefix  CallPrefix
	Cancelled   bool
	Purged      bool

	ReceivedAt, StartedAt, FinishedAt time.Time
	ResultID                          string
	Parts                             int
}

// Finished reports whether the request has a result.
func (r Request) Finished() bool { return r.State == Rejected || r.State == Processed }

// Outcome sums a finished request up, and is empty for any other.
func (r Request) Outcome() string {
	switch {
	case !r.Finished():
		return ""
	case r.State == Rejected:
		return "rejected"
	case r.Counts.Succeeded == r.Counts.Total:
		return "ok"
	case r.Cancelled:
		return "cancelled"
	case r.Counts.Failed == r.Counts.Total:
		return "failed"
	}
	return "partial"
}
