package runninglistpages

import (
	"net/url"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/evoters"
	providerstore "github.com/roadside-xroad/roadside/store/evoters"
)

func (p pages) routeLifecycle(router *console.Router) {
	router.Handle("GET "+sectionPath+"/open", auth.Operator, askToOpenNamed)
	router.Handle("GET "+publishedRoute+"/open", auth.Operator, askToOpen)
	router.Handle("POST "+publishedRoute+"/open", auth.Operator, p.open)
	router.Handle("GET "+publishedRoute+"/close", auth.Operator, askToClose)
	router.Handle("POST "+publishedRoute+"/close", auth.Operator, p.close)
}

// askToOpenNamed leads from the form for a new election to the confirmation, which has the name in its path.
func askToOpenNamed(r *console.Request) error {
	name := r.Query("election")
	if err := evote.CheckElectionName(name); err != nil {
		return problem.New(problem.BadRequest, "%v", err)
	}
	return r.Redirect(publishedBase + url.PathEscape(name) + "/open")
}

func askToOpen(r *console.Request) error {
	return r.Confirm(console.Confirmation{
		Question: "Open " + electionOf(r) + "?",
		Consequence: "It is offered to consumers at once, under exactly this id, and votes can be recorded in it. " +
			"An election that was closed goes on from its last number.",
		Button: "Open the election",
		Back:   sectionPath,
	})
}

func askToClose(r *console.Request) error {
	return r.Confirm(console.Confirmation{
		Question: "Close " + electionOf(r) + "?",
		Consequence: "No vote can be recorded in it, and consumers can no longer fetch its facts, so let them " +
			"catch up first. The facts stay stored, and it can be opened again.",
		Button: "Close the election",
		Back:   publishedPath(r),
	})
}

func (p pages) open(r *console.Request) error {
	election, err := p.provider.Open(r.Context(), electionOf(r))
	if err != nil {
		return err
	}
	if election.State != providerstore.Open {
		election.Warning = "its collector has ended the voting, and the time for serving it afterwards has run out"
	}
	return showChanged(r, election, electionOpened)
}

func (p pages) close(r *console.Request) error {
	election, err := p.provider.Close(r.Context(), electionOf(r))
	if err != nil {
		return err
	}
	if election.State == providerstore.Purged {
		return evote.PurgedElection(election.Name)
	}
	return showChanged(r, election, electionClosed)
}

// showChanged stops at a page of its own if the change may be a mistake, since a notice cannot carry the reason.
func showChanged(r *console.Request, election evoters.Election, done console.Notice) error {
	if election.Warning == "" {
		return r.RedirectWithNotice(publishedPath(r), done)
	}
	return r.Render(electionPage(r, "changed"), election)
}
