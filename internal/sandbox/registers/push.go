package registers

import (
	"context"
	"maps"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/soap"
)

// Notices says how the end of a call in PUSH mode is announced. The zero value sends one notice, after the answer.
type Notices struct {
	// Early sends the notice before the answer to the call.
	Early bool
	// After holds the call in flight until this channel is closed.
	After <-chan struct{}
	// Twice repeats the notice, and None leaves it out.
	Twice, None bool
}

type notifier func(egov.Notice) error

// NotifyAt sets where the notices of completion go.
func (r *Registers) NotifyAt(ctx context.Context, client *soap.Client, url string) {
	r.locked(func() {
		r.notify = func(notice egov.Notice) error {
			for {
				_, err := client.Call(ctx, url, egov.NoticeAction, notice.Envelope())
				if err == nil || !backoff.Sleep(ctx, 20*time.Millisecond) {
					return err
				}
			}
		}
	})
}

// Pushed returns how many answers about each subject have gone straight to the requester.
func (r *Registers) Pushed() (pushed map[string]int) {
	r.locked(func() { pushed = maps.Clone(r.pushed) })
	return pushed
}

// push does the work of a call in PUSH mode, which is in flight until its notice goes out.
func (r *Registers) push(call Call, b Behaviour) {
	if b.Notices.After != nil {
		<-b.Notices.After
	}
	time.Sleep(b.Delay)
	notice := egov.Notice{CallID: call.CallID, AnswerID: call.answerID, Status: success}
	if b.Refuse != "" {
		notice.Status = failure(b.Refuse)
	}
	var notify notifier
	r.locked(func() {
		r.pushed[call.Subject]++
		notify = r.notify
	})
	r.leave(call.Context)
	if b.Notices.None || notify == nil {
		return
	}
	if err := notify(notice); err == nil && b.Notices.Twice {
		_ = notify(notice) // It fails only when the stand-in is stopped.
	}
}
