package fais

// ReplyKind is what a data message tells a requester.
type ReplyKind string

// The kinds.
const (
	Acceptance ReplyKind = "acceptance"
	Rejection  ReplyKind = "rejection"
	ResultPart ReplyKind = "result"
	// Failure is the first part of a result in which no operation was carried out.
	Failure ReplyKind = "failure"
)

// Reply is a data message to send. Its files are made when it is sent.
type Reply struct {
	Kind ReplyKind `json:"kind"`
	// Part is the part of the result that it carries, if any.
	Part int `json:"part,omitempty"`
}
