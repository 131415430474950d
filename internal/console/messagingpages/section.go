// Package messagingpages is the console's section for health messaging.
package messagingpages

import (
	"embed"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/server/messaging"
)

//go:embed templates
var templates embed.FS

const (
	sectionPath     = "/messaging"
	followUpPath    = "/messaging/follow-up"
	errorsPath      = "/messaging/errors"
	deadLettersPath = "/messaging/dead-letters"
)

const (
	messageResent       console.Notice = "resent"
	messageWithdrawn    console.Notice = "withdrawn"
	deadLetterReplayed  console.Notice = "replayed"
	deadLetterDiscarded console.Notice = "discarded"
	linkPaused          console.Notice = "paused"
	linkResumed         console.Notice = "resumed"
)

var notices = map[console.Notice]string{
	messageResent:       "It is in the outbox again.",
	messageWithdrawn:    "It is out of the outbox.",
	deadLetterReplayed:  "The dead letter is on its way back to its queue.",
	deadLetterDiscarded: "The dead letter is deleted.",
	linkPaused:          "Paused, on every node.",
	linkResumed:         "Resumed.",
}

// tones has the states of a message, a certificate and a party.
var tones = console.Tones{
	"acknowledged":    console.Good,
	"taken":           console.Good,
	"answered":        console.Good,
	"replayed":        console.Good,
	"valid":           console.Good,
	"served":          console.Good,
	"queued":          console.Busy,
	"sent":            console.Busy,
	"received":        console.Busy,
	"overdue":         console.Warning,
	"unanswered":      console.Warning,
	"unclear-receipt": console.Warning,
	"unclear-error":   console.Warning,
	"expiring":        console.Warning,
	"rejected":        console.Bad,
	"transport-error": console.Bad,
	"receipt-failed":  console.Bad,
	"refused":         console.Bad,
	"not-served":      console.Bad,
	"expired":         console.Bad,
}

var restrictedPages = map[string]auth.Role{errorsPath: auth.App, deadLettersPath: auth.Operator}

type pages struct {
	service *messaging.Service
}

// New returns the section.
func New(service *messaging.Service) console.Section {
	p := pages{service: service}
	return console.Section{
		Title:           "Messaging",
		Path:            sectionPath,
		Routes:          p.routes,
		Templates:       templates,
		Tile:            func(r *console.Request) (any, error) { return p.readHealth(r) },
		Sample:          p.sample,
		Notices:         notices,
		Tones:           tones,
		RestrictedPages: restrictedPages,
	}
}

// routes asks for the same roles as the API's operations do.
func (p pages) routes(router *console.Router) {
	router.Handle("GET /messaging", auth.Viewer, p.showLinks)
	router.Handle("GET /messaging/parties", auth.Viewer, p.showParties)
	router.Handle("GET /messaging/certificates", auth.Viewer, p.showCertificates)
	router.Handle("GET /messaging/messages", auth.Viewer, p.searchMessages)
	router.Handle("GET /messaging/overdue", auth.Viewer, p.showOverdue)
	router.Handle("GET "+followUpPath, auth.Viewer, p.showFirstFollowUps)
	router.Handle("GET "+followUpPath+"/{reason}", auth.Viewer, p.showFollowUps)
	router.Handle("GET /messaging/messages/{id}", auth.App, p.showMessage)
	router.Handle("GET "+errorsPath, restrictedPages[errorsPath], p.showErrors)
	router.Handle("GET "+deadLettersPath, restrictedPages[deadLettersPath], p.showDeadLetters)
	router.Handle("GET "+deadLettersPath+"/{number}", auth.Operator, p.showDeadLetter)
	router.HandleMany(followUpPath+"/{reason}/dismiss", auth.App, p.dismissMessages())
	router.HandleMany(followUpPath+"/{reason}/resend", auth.App, p.resendMessages())
	router.HandleMany(deadLettersPath+"/replay", auth.Operator, p.replayDeadLetters())
	router.HandleMany(deadLettersPath+"/discard", auth.Operator, p.discardDeadLetters())
	router.HandleAction("/messaging/messages/{id}/resend", auth.App, p.resendMessage())
	router.HandleAction("/messaging/messages/{id}/withdraw", auth.App, p.withdrawMessage())
	router.HandleAction(deadLettersPath+"/{number}/replay", auth.Operator, p.replayDeadLetter())
	router.HandleAction(deadLettersPath+"/{number}/discard", auth.Operator, p.discardDeadLetter())
	router.HandleAction("/messaging/links/{link}/pause", auth.Operator, p.pauseLink())
	router.HandleAction("/messaging/links/{link}/resume", auth.Operator, p.resumeLink())
}
