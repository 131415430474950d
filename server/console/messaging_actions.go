package console

import (
	"fmt"
	"net/url"

	"github.com/roadside-xroad/roadside/internal/auth"
)

func (c *Console) routeMessagingActions() {
	bridge := c.Messaging
	c.routeAction("/messaging/messages/{id}/resend", auth.App, action{
		describe: func(v *visit) confirmation {
			return confirmation{
				Question: "Send this once more?", Button: "Resend", Back: "/messaging/messages/" + url.PathEscape(v.r.PathValue("id")),
				Consequence: "The profile allows the same document to be resent only once, so mend the cause of the error first.",
			}
		},
		do: func(v *visit) error {
			_, err := bridge.Resend(v.ctx(), bridge.Operator(), v.r.PathValue("id"))
			return err
		},
		done: "resent",
	})
	c.routeAction("/messaging/dead-letters/{number}/replay", auth.Operator, action{
		describe: func(v *visit) confirmation {
			return confirmation{
				Question: fmt.Sprintf("Replay dead letter %d?", v.deadLetter()), Button: "Replay", Back: "/messaging/dead-letters",
				Consequence: "It goes back to the queue that it was addressed to, and is read again. If it fails again, it returns here.",
			}
		},
		do:   func(v *visit) error { return bridge.Replay(v.ctx(), bridge.Operator(), v.deadLetter()) },
		done: "replayed",
	})
	c.routeAction("/messaging/dead-letters/{number}/discard", auth.Operator, action{
		describe: func(v *visit) confirmation {
			return confirmation{
				Question: fmt.Sprintf("Discard dead letter %d?", v.deadLetter()), Button: "Discard for good", Back: "/messaging/dead-letters",
				Consequence: "It is deleted, unread, and cannot be brought back. Its sender is not told.",
			}
		},
		do:   func(v *visit) error { return bridge.Discard(v.ctx(), bridge.Operator(), v.deadLetter()) },
		done: "discarded",
	})
	c.routeAction("/messaging/links/{link}/pause", auth.Operator, action{
		describe: func(v *visit) confirmation {
			return confirmation{
				Question: "Pause this link?", Button: "Pause", Back: "/messaging",
				Consequence: "No node uses " + v.r.PathValue("link") + " until it is resumed. Messages wait meanwhile, but synchronous calls run out of time.",
			}
		},
		do:   func(v *visit) error { return bridge.SetPaused(v.ctx(), bridge.Operator(), v.r.PathValue("link"), true) },
		done: "paused",
	})
	c.routeAction("/messaging/links/{link}/resume", auth.Operator, action{
		describe: func(*visit) confirmation { return confirmation{Back: "/messaging"} },
		do: func(v *visit) error {
			return bridge.SetPaused(v.ctx(), bridge.Operator(), v.r.PathValue("link"), false)
		},
		done: "resumed",
	})
}
