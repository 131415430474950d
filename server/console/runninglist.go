package console

import (
	"context"
	"net/url"
	"strings"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/evoters"
	"github.com/roadside-xroad/roadside/server/mirror"
	store "github.com/roadside-xroad/roadside/store/mirror"
)

const mirroredRoute = "/running-list/mirrored/{election}"

func (c *Console) routeRunningList() {
	if c.EVoters != nil || c.Mirror != nil {
		c.route("GET /running-list", auth.Viewer, c.runningList)
	}
	if c.EVoters != nil {
		c.route("GET /running-list/published/{election}", auth.Viewer, c.publishedElection)
	}
	if c.Mirror == nil {
		return
	}
	c.route("GET "+mirroredRoute, auth.Viewer, c.mirroredElection)
	c.route("GET "+mirroredRoute+"/lookup", auth.App, func(v *visit) error { return v.render(electionPage(v, "lookup"), lookUp{Election: v.election()}) })
	c.route("POST "+mirroredRoute+"/lookup", auth.App, c.lookUp)
	c.route("POST "+mirroredRoute+"/verify", auth.Operator, c.verify)
	c.routeAction(mirroredRoute+"/resync", auth.Operator, action{
		describe: func(v *visit) confirmation {
			return confirmation{
				Question: "Resync " + v.election() + "?", Button: "Resync", Back: v.mirroredPath(),
				Consequence: "The whole list is fetched anew, beside the old copy, and then replaces it. " +
					"Where the two differ, the provider's facts win, " +
					"and a final list is unloaded. The old facts are kept aside until a purge, and can be exported.",
			}
		},
		do: func(v *visit) error {
			_, err := c.Replicator.RequestResync(v.ctx(), v.election())
			return err
		},
		done: "resync",
	})
	c.routeFinalList()
}

func (v *visit) election() string { return v.r.PathValue("election") }

func (v *visit) mirroredPath() string {
	return "/running-list/mirrored/" + url.PathEscape(v.election())
}

func electionPage(v *visit, template string) page {
	return page{Template: template, Title: v.election(), Section: "running-list"}
}

type runningList struct {
	Publishes, Mirrors bool
	Published          []evoters.Election
	Mirrored           []store.Election
	Listing            store.Listing
	// Refusals are the provider's concerns that belong to no one election.
	Refusals concern.List
}

func (c *Console) readRunningList(ctx context.Context) (list runningList, err error) {
	if list.Publishes = c.EVoters != nil; list.Publishes {
		if list.Published, err = c.EVoters.Elections(ctx); err != nil {
			return runningList{}, err
		}
	}
	if list.Mirrors = c.Mirror != nil; list.Mirrors {
		status, err := c.Mirror.Status(ctx)
		if err != nil {
			return runningList{}, err
		}
		list.Mirrored, list.Listing = status.Elections, status.Listing
	}
	return list, nil
}

func (c *Console) runningList(v *visit) error {
	list, err := c.readRunningList(v.ctx())
	if err != nil {
		return err
	}
	if list.Publishes {
		concerns, err := c.EVoters.Concerns(v.ctx())
		if err != nil {
			return err
		}
		list.Refusals = concerns.About("/running-list")
	}
	return v.render(page{Template: "running-list", Title: "Running list", Section: "running-list"}, list)
}

func (c *Console) publishedElection(v *visit) error {
	election, err := c.EVoters.Election(v.ctx(), v.election())
	if err != nil {
		return err
	}
	concerns, err := c.EVoters.Concerns(v.ctx())
	if err != nil {
		return err
	}
	// A refusal comes before the election is known, so it may be why nobody reads this one.
	concerns = append(concerns.About("/running-list/published/"+url.PathEscape(election.Name)), concerns.About("/running-list")...)
	return v.render(electionPage(v, "published"), publishedElection{
		Election: election,
		Concerns: concerns,
		Facts:    c.growth("Facts", seriesKey{providerFacts, election.Name}),
		LagChart: c.level("Behind the collector", seriesKey{collectorLag, election.Name}),
	})
}

type publishedElection struct {
	evoters.Election
	Concerns        concern.List
	Facts, LagChart chart
}

type mirroredElection struct {
	store.Election
	Concerns        concern.List
	Facts, LagChart chart
	// Resync is nil if it has had none.
	Resync *store.Resync
}

func (c *Console) mirroredElection(v *visit) error {
	election, err := c.Mirror.Election(v.ctx(), v.election())
	if err != nil {
		return err
	}
	concerns, err := c.Mirror.Concerns(v.ctx())
	if err != nil {
		return err
	}
	shown := mirroredElection{
		Election: election,
		Concerns: concerns.About(v.mirroredPath()),
		Facts:    c.growth("Facts", seriesKey{mirrorFacts, election.Name}),
		LagChart: c.level("Behind the provider", seriesKey{mirrorLag, election.Name}),
	}
	if resync, err := c.Mirror.Resync(v.ctx(), election.Name); err == nil {
		shown.Resync = &resync
	} else if !problem.Is(err, problem.NotFound) {
		return err
	}
	return v.render(electionPage(v, "mirrored"), shown)
}

type lookUp struct {
	Election string
	Voter    *mirror.Voter
	// Mistake is what is wrong with the code that was typed.
	Mistake string
}

// lookUp is a POST, so that the personal code is in no URL.
func (c *Console) lookUp(v *visit) error {
	voter, err := c.Mirror.LookUp(v.ctx(), v.election(), strings.Join(strings.Fields(v.r.PostFormValue("code")), ""))
	if problem.Is(err, problem.BadRequest) {
		status, mistake := server.Explain(v.r, err)
		v.show(status, electionPage(v, "lookup"), lookUp{Election: v.election(), Mistake: mistake.Message})
		return nil
	} else if err != nil {
		return err
	}
	return v.render(electionPage(v, "lookup"), lookUp{Election: v.election(), Voter: &voter})
}

func (c *Console) verify(v *visit) error {
	verification, err := c.Replicator.Verify(v.ctx(), v.election())
	if err != nil {
		return err
	}
	return v.render(electionPage(v, "verification"), verification)
}
