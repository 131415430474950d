// Package audit records operators' actions, and reads of personal data.
//
// The services call [Record], so that no way of reaching them can forget to.
// The console, the listeners and the commands say who is acting, with [By].
package audit

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// Via is how somebody has reached Roadside.
type Via string

// The ways.
const (
	Console Via = "console"
	API     Via = "api"
	XRoad   Via = "x-road"
	EGON    Via = "egon"
	Command Via = "command"
	// Server is a server finishing what somebody asked of it earlier.
	Server Via = "server"
)

// Entry is one line of the trail. It holds no personal data but the actor's name.
type Entry struct {
	Key int64     `json:"number"`
	At  time.Time `json:"at"`
	// Actor is a token's name, an X-Road client, or a user of the operating system.
	Actor   string `json:"actor"`
	Via     Via    `json:"via"`
	Action  Action `json:"action"`
	Subject string `json:"subject,omitempty"`
	Detail  string `json:"detail,omitempty"`
	// Failure is empty unless the action is known to have failed.
	Failure string `json:"failure,omitempty"`
}

// Trail is where entries are kept.
type Trail interface {
	Add(ctx context.Context, entry Entry) (key int64, err error)
	AddFailure(ctx context.Context, key int64, cause string) error
}

// scope is one request or command, with who is behind it.
type scope struct {
	trail Trail
	actor string
	via   Via
	// latest is the key of its last entry, or 0.
	latest atomic.Int64
}

type scopeKey struct{}

// By returns a context in which actions are the actor's. With a nil trail nothing is recorded.
func By(ctx context.Context, trail Trail, actor string, via Via) context.Context {
	if trail == nil {
		return ctx
	}
	return context.WithValue(ctx, scopeKey{}, &scope{trail: trail, actor: clean(actor), via: via})
}

// Record writes an entry for what is about to be done. If it fails, the action must not
// happen. It does nothing for Roadside's own background work, which has no actor.
func Record(ctx context.Context, action Action, subject string, details ...string) error {
	s, ok := ctx.Value(scopeKey{}).(*scope)
	if !ok || (action.routine() && (s.via == API || s.via == XRoad)) {
		return nil
	}
	key, err := s.trail.Add(ctx, Entry{
		At:      time.Now(),
		Actor:   s.actor,
		Via:     s.via,
		Action:  action,
		Subject: clean(subject),
		Detail:  clean(strings.Join(details, " ")),
	})
	if err != nil {
		return fmt.Errorf("nothing is done without an entry in the audit trail: %w", err)
	}
	s.latest.Store(key)
	return nil
}

// Fail notes that the action last recorded in ctx, if any, has ended with cause.
func Fail(ctx context.Context, cause error) error {
	s, ok := ctx.Value(scopeKey{}).(*scope)
	if !ok {
		return nil
	}
	key := s.latest.Swap(0)
	if key == 0 {
		return nil
	}
	// Only a problem's text is known to be free of personal data.
	text := "an error, whose cause is in the log or the command's output"
	if known, ok := errors.AsType[*problem.Error](cause); ok {
		text = known.Message
	} else if ctx.Err() != nil {
		text = "interrupted"
	}
	return s.trail.AddFailure(context.WithoutCancel(ctx), key, clean(text))
}

// If returns a detail that applies, such as an option, and otherwise nothing.
func If(applies bool, detail string) string {
	if applies {
		return detail
	}
	return ""
}

// clean is strict because nothing can be taken back: a caller may have put a personal code in place of an id.
func clean(text string) string {
	const most = 300
	text = problem.Mask(strings.TrimSpace(strings.ReplaceAll(text, "\x00", "")))
	return strings.ToValidUTF8(text[:min(len(text), most)], "")
}
