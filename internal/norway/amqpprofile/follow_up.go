package amqpprofile

// FollowUp is why a message needs somebody's attention. That lasts until it is sent again, answered or dismissed.
type FollowUp string

// The reasons.
const (
	FollowUpRejected FollowUp = "rejected"
	// FollowUpUndelivered is a transport error, of an outgoing message or of our AppRec for an incoming one.
	FollowUpUndelivered FollowUp = "undelivered"
	FollowUpOverdue     FollowUp = "overdue"
)

// FollowUps returns all reasons.
func FollowUps() []FollowUp {
	return []FollowUp{FollowUpRejected, FollowUpUndelivered, FollowUpOverdue}
}

// FollowUp returns why the message needs attention, or nothing. An overdue one must already have that state.
func (m Message) FollowUp() FollowUp {
	switch {
	case m.Dismissed:
		return ""
	case m.State == Rejected:
		return FollowUpRejected
	case m.State == TransportError, m.ReceiptFailed:
		return FollowUpUndelivered
	case m.State == Overdue:
		return FollowUpOverdue
	}
	return ""
}
