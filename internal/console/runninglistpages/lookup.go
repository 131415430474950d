package runninglistpages

import (
	"strings"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/mirror"
)

// routeLookUp makes the look-up a POST, so that the personal code is in no URL.
func (p pages) routeLookUp(router *console.Router) {
	router.Handle("GET "+mirroredRoute+"/lookup", auth.App, showLookUpForm)
	router.Handle("POST "+mirroredRoute+"/lookup", auth.App, p.lookUp)
}

type lookUpPage struct {
	Election string
	// Voter is nil until a code has been looked up.
	Voter *mirror.Voter
	// Mistake is what is wrong with the code that was typed.
	Mistake string
}

func showLookUpForm(r *console.Request) error {
	return r.Render(electionPage(r, "lookup"), lookUpPage{Election: electionOf(r)})
}

func (p pages) lookUp(r *console.Request) error {
	election := electionOf(r)
	page := electionPage(r, "lookup")
	code := withoutSpaces(r.HTTP.PostFormValue("code"))
	voter, err := p.mirror.LookUp(r.Context(), election, code)
	if problem.Is(err, problem.BadRequest) {
		status, mistake := server.Explain(r.HTTP, err)
		return r.RenderStatus(status, page, lookUpPage{Election: election, Mistake: mistake.Message})
	}
	if err != nil {
		return err
	}
	return r.Render(page, lookUpPage{Election: election, Voter: &voter})
}

func withoutSpaces(typed string) string { return strings.Join(strings.Fields(typed), "") }
