package amqpprofile

import "time"

// Direction is whether we sent a message or received it.
type Direction string

// The directions.
const (
	Outgoing Direction = "outgoing"
	Incoming Direction = "incoming"
)

// State is how a business message stands, and also the kind of an event that brings it there.
type State string

// The states of an outgoing message.
const (
	Queued         State = "queued"
	Sent           State = "sent"
	Acknowledged   State = "acknowledged"
	Rejected       State = "rejected"
	TransportError State = "transport-error"
	// Overdue is never stored: it is Sent, for too long.
	Overdue State = "overdue"
)

// The states of an incoming message.
const (
	// Received is in the inbox.
	Received State = "received"
	Taken    State = "taken"
	Refused  State = "refused"
	// A synchronous request is Unanswered until it is Answered.
	Unanswered State = "unanswered"
	Answered   State = "answered"
)

// States returns the states that a message can be in.
func States() []State {
	return []State{
		Queued, Sent, Acknowledged, Rejected, TransportError, Overdue,
		Received, Taken, Refused, Unanswered, Answered,
	}
}

// The kinds of event that change no state.
const (
	Duplicate      State = "duplicate"
	UnclearReceipt State = "unclear-receipt"
	UnclearError   State = "unclear-error"
	ReceiptQueued  State = "receipt-queued"
	ReceiptSent    State = "receipt-sent"
	Dismissed      State = "dismissed"
)

// Receipt is the AppRec that we have given for an incoming message.
type Receipt string

// The receipts. It is empty if there is none.
const (
	// Undecided waits for the application.
	Undecided Receipt = "undecided"
	Positive  Receipt = "positive"
	Negative  Receipt = "negative"
	// NoReceipt marks a message of either direction whose process has no receipts.
	NoReceipt Receipt = "none"
)

// Message is a stored business message (fagmelding).
type Message struct {
	// Key is the row's own, and grows in the order in which incoming messages become visible.
	Key       int64
	ID        string
	Direction Direction
	Own, Peer HERID
	Function  string
	// MsgID is the document's, and AMQPID that of its first arrival or its latest sending. Both are canonical.
	MsgID, AMQPID  string
	ConversationID string
	// Action is the one of its CPA that the application has named, if any.
	Action  string
	State   State
	Receipt Receipt
	// Resends counts how often this very document has been sent again.
	Resends           int
	CreatedAt, SentAt time.Time
	Purged            bool
	// ReceiptFailed is set while our AppRec for an incoming message has a transport error, and is not resent.
	ReceiptFailed bool
	// Dismissed is set once somebody has dealt with the message's trouble. New trouble clears it.
	Dismissed bool
}

// Event is a step in a message's history.
type Event struct {
	At     time.Time
	Kind   State
	AMQPID string
	Codes  []Code
}

// Code is an AppRec's error, or a transport error.
type Code struct {
	Code   string `json:"code"`
	Text   string `json:"text,omitempty"`
	Detail string `json:"detail,omitempty"`
}

// Error is a transport error that a peer has told us of, or we a peer.
type Error struct {
	Key       int64
	Direction Direction
	Own, Peer HERID
	Fault
	// AMQPID is that of the message that it concerns, and MessageID that of our record of it, if there is one.
	AMQPID, MessageID string
	At                time.Time
}

// DeadLetter is a message that has been taken off a dead-letter queue.
type DeadLetter struct {
	Key int64
	Own HERID
	Envelope
	Size int64
	// Cause is empty if the broker gave up on the message by itself.
	Cause string
	At    time.Time
}
