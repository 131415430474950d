package publish

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/roadside-xroad/roadside/internal/diagnosis"
	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
)

const checkTheBackend = "see that the back end runs at the URL in gateway.publish, and read its log"

// answer is the back end's answer, of which the first part has been read.
type answer struct {
	status    int
	header    http.Header
	firstPart []byte
	// rest is nil if the first part is all.
	rest io.ReadCloser
}

func readAnswer(response *http.Response, readBytes int64) (*answer, error) {
	if response.StatusCode < http.StatusOK {
		return nil, errors.Join(errors.New("the back end switches protocols"), response.Body.Close())
	}
	firstPart, err := io.ReadAll(io.LimitReader(response.Body, readBytes+1))
	if err != nil {
		return nil, errors.Join(err, response.Body.Close())
	}
	gateway.DropHopByHop(response.Header)
	// A security server keeps one jar for all its consumers, and would send the cookie with the others' calls.
	response.Header.Del("Set-Cookie")
	response.Header.Del("Set-Cookie2")
	response.Header.Del(gateway.HeaderError)
	received := &answer{status: response.StatusCode, header: response.Header, firstPart: firstPart, rest: response.Body}
	if int64(len(firstPart)) <= readBytes {
		received.close()
		received.rest = nil
	}
	return received, nil
}

func (a *answer) close() {
	if a.rest != nil {
		_ = a.rest.Close() // Nothing more is wanted of it.
	}
}

// passOn sends the back end's answer to the caller.
func (s *Service) passOn(c *call, received *answer) {
	trouble := gateway.TroubleOf(gateway.BackendFailing, s.config.Base)
	if received.status >= http.StatusInternalServerError {
		cause := fmt.Sprintf("it answered %d to %s", received.status, c.operation)
		s.config.Troubles.Failed(trouble, cause, checkTheBackend)
	} else {
		s.config.Troubles.Worked(trouble)
	}
	if c.upload != nil && received.rest == nil {
		c.upload.drain()
	} else if c.upload != nil {
		// The back end may still be reading the body, which the server would throw away once the answer begins.
		_ = http.NewResponseController(c.w).EnableFullDuplex() // HTTP/1.1 always allows it.
	}
	gateway.BeginAnswer(c.w, received.status, received.header)
	_, _ = c.w.Write(received.firstPart) // A write fails only if the caller has gone.
	if received.rest == nil {
		c.client.count(gateway.Answered)
		return
	}
	if _, err := io.Copy(c.w, received.rest); err != nil {
		c.client.count(gateway.Failed)
		gateway.LogProblem(c.r, problem.New(problem.BackendFailed, "the answer broke off: %v", err))
		panic(http.ErrAbortHandler)
	}
	c.client.count(gateway.Answered)
}

// fail reports a call that has brought no answer. The caller is told neither the back end's address nor its error.
func (s *Service) fail(c *call, lost *loss) {
	outcome := gateway.NotMade
	if lost.connected {
		outcome = gateway.Unknown
	}
	if fault := c.faultOfCaller(lost); fault != nil {
		c.client.count(gateway.Refused)
		gateway.Fail(c.w, c.r, fault, gateway.Failure{Outcome: outcome})
		return
	}
	const mayHaveActed = "whether it has acted is unknown"
	var told *problem.Error
	switch {
	case !lost.connected:
		told = problem.New(problem.BackendUnreachable, "the back end cannot be reached; nothing was done")
	case diagnosis.IsTimeout(lost.cause):
		told = problem.New(problem.BackendTimedOut,
			"the back end did not answer within %s; %s", s.config.Timeout, mayHaveActed)
	default:
		told = problem.New(problem.BackendFailed, "the back end gave no whole answer; %s", mayHaveActed)
	}
	// Once connected, the transport's error may quote what the back end sent.
	cause := told.Message
	if !lost.connected {
		cause = lost.cause.Error()
		server.Note(c.r.Context(), "cause", cause)
	}
	s.config.Troubles.Failed(gateway.TroubleOf(gateway.BackendFailing, s.config.Base), cause, checkTheBackend)
	c.client.count(gateway.Failed)
	gateway.Fail(c.w, c.r, told, gateway.Failure{Outcome: outcome})
}

// faultOfCaller returns the error to report if the caller has ended the call, or has not sent its body whole.
func (c *call) faultOfCaller(lost *loss) error {
	if c.upload != nil {
		// The body is asked first, since draining may fail for reasons that the back end caused.
		broken := c.upload.failure()
		c.upload.drain()
		if broken != nil {
			return broken
		}
	}
	if errors.Is(lost.cause, context.Canceled) {
		return lost.cause
	}
	return nil
}
