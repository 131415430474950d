package gateway

import (
	"net/http"
	"time"
)

// answerGrace leaves the time to tell a caller that its call ran out of time.
const answerGrace = 5 * time.Second

// AllowUntil replaces the listener's own time limits with the deadline of one call.
func AllowUntil(w http.ResponseWriter, r *http.Request, deadline time.Time) {
	// These fail only on a writer that has no connection, and so no limits.
	connection := http.NewResponseController(w)
	_ = connection.SetWriteDeadline(deadline.Add(answerGrace))
	if r.Body != http.NoBody {
		// The server lifts this limit by itself once the body has been read.
		_ = connection.SetReadDeadline(deadline)
	}
}
