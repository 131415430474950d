package egov

import "fmt"

// System is a part of the chain that can be down.
type System string

// The systems.
const (
	ISSS System = "ISSS"
	ISZR System = "ISZR"
	// Publisher is the agency's system behind a context (PAIS or AISSÚ).
	Publisher System = "publisher"
)

// OutageError reports a call that has no answer yet. Unless the system is unreachable,
// the cause may lie with this one call, and only other calls can show that it does not.
type OutageError struct {
	System System
	// Unclear is true if the call may have been carried out, or may still be running.
	Unclear bool
	// Relayed is true if ISSS says so of a system behind it.
	Relayed bool
	// Confined is true if the system itself answers, so that at most the call's context is down.
	Confined bool
	// Cause has no text of the peer, which may name a person, and so may be logged.
	Cause string

	// Unreachable is true if the system has seen nothing of the call, which therefore cannot be to blame.
	Unreachable bool
	// BadRequest is true if an HTTP status blames the call, as 400 does. No publisher has a part in that.
	BadRequest bool
	// SubCode is the most telling sub-code of the reply, if there was a reply.
	SubCode string
	// Details is the cause with the texts of the peer. It is empty if there are none.
	Details string
}

func (e *OutageError) Error() string { return fmt.Sprintf("%s is unavailable: %s", e.System, e.Cause) }
