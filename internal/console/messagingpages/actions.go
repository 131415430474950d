package messagingpages

import (
	"fmt"
	"strconv"

	"github.com/roadside-xroad/roadside/internal/console"
)

func (p pages) resendMessage() console.Action {
	describe := func(r *console.Request) console.Confirmation {
		return console.Confirmation{
			Question: "Send this once more?",
			Consequence: "The profile allows the same document to be resent only once, " +
				"so mend the cause of the error first.",
			Button: "Resend",
			Back:   messagePath(r.PathValue("id")),
		}
	}
	resend := func(r *console.Request) error {
		_, err := p.service.Resend(r.Context(), p.service.Operator(), r.PathValue("id"))
		return err
	}
	return console.Action{Describe: describe, Do: resend, Done: messageResent}
}

func (p pages) withdrawMessage() console.Action {
	describe := func(r *console.Request) console.Confirmation {
		return console.Confirmation{
			Question:    "Take this message out of the outbox?",
			Consequence: "No further attempt is made, unless it is resent. One that is under way may still arrive.",
			Button:      "Withdraw",
			Back:        messagePath(r.PathValue("id")),
		}
	}
	withdraw := func(r *console.Request) error {
		_, err := p.service.Withdraw(r.Context(), p.service.Operator(), r.PathValue("id"))
		return err
	}
	return console.Action{Describe: describe, Do: withdraw, Done: messageWithdrawn}
}

// deadLetterOf returns the number in the path. If that is no number it returns 0, which no dead letter has.
func deadLetterOf(r *console.Request) int64 {
	key, _ := strconv.ParseInt(r.PathValue("number"), 10, 64)
	return key
}

func (p pages) replayDeadLetter() console.Action {
	describe := func(r *console.Request) console.Confirmation {
		return console.Confirmation{
			Question: fmt.Sprintf("Replay dead letter %d?", deadLetterOf(r)),
			Consequence: "It goes back to the queue that it was addressed to, and is read again. " +
				"If it fails again, it returns here.",
			Button: "Replay",
			Back:   deadLettersPath,
		}
	}
	replay := func(r *console.Request) error {
		return p.service.Replay(r.Context(), p.service.Operator(), deadLetterOf(r))
	}
	return console.Action{Describe: describe, Do: replay, Done: deadLetterReplayed}
}

func (p pages) discardDeadLetter() console.Action {
	describe := func(r *console.Request) console.Confirmation {
		return console.Confirmation{
			Question:    fmt.Sprintf("Discard dead letter %d?", deadLetterOf(r)),
			Consequence: "It is deleted, unread, and cannot be brought back. Its sender is not told.",
			Button:      "Discard for good",
			Back:        deadLettersPath,
		}
	}
	discard := func(r *console.Request) error {
		return p.service.Discard(r.Context(), p.service.Operator(), deadLetterOf(r))
	}
	return console.Action{Describe: describe, Do: discard, Done: deadLetterDiscarded}
}

func (p pages) pauseLink() console.Action {
	describe := func(r *console.Request) console.Confirmation {
		return console.Confirmation{
			Question: "Pause this link?",
			Consequence: "No node uses " + r.PathValue("link") + " until it is resumed. " +
				"Messages wait meanwhile, but synchronous calls run out of time.",
			Button: "Pause",
			Back:   sectionPath,
		}
	}
	pause := func(r *console.Request) error {
		return p.service.SetPaused(r.Context(), p.service.Operator(), r.PathValue("link"), true)
	}
	return console.Action{Describe: describe, Do: pause, Done: linkPaused}
}

func (p pages) resumeLink() console.Action {
	describe := func(*console.Request) console.Confirmation {
		return console.Confirmation{Back: sectionPath}
	}
	resume := func(r *console.Request) error {
		return p.service.SetPaused(r.Context(), p.service.Operator(), r.PathValue("link"), false)
	}
	return console.Action{Describe: describe, Do: resume, Done: linkResumed}
}
