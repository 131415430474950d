package runninglistpages

import (
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/problem"
	mirrorstore "github.com/roadside-xroad/roadside/store/mirror"
)

func (p pages) routeMirrored(router *console.Router) {
	router.Handle("GET "+mirroredRoute, auth.Viewer, p.showMirrored)
	router.Handle("POST "+mirroredRoute+"/verify", auth.Operator, p.verify)
	router.HandleAction(mirroredRoute+"/resync", auth.Operator, console.Action{
		Describe: describeResync,
		Do:       p.resync,
		Done:     resyncBegun,
	})
}

type mirroredPage struct {
	mirrorstore.Election
	Concerns        concern.List
	Facts, LagChart console.Chart
	// Resync is the latest resync, or nil if the election has had none.
	Resync *mirrorstore.Resync
}

func (p pages) showMirrored(r *console.Request) error {
	election, err := p.mirror.Election(r.Context(), electionOf(r))
	if err != nil {
		return err
	}
	concerns, err := p.mirror.Concerns(r.Context())
	if err != nil {
		return err
	}
	r.Present(elections{Mirrored: []mirrorstore.Election{election}}.samples())
	shown := mirroredPage{
		Election: election,
		Concerns: concerns.About(mirroredPath(r)),
		Facts:    r.GrowthChart("Facts", series(mirrorFacts, election.Name)),
		LagChart: r.LevelChart("Behind the provider", series(mirrorLag, election.Name)),
	}
	resync, err := p.mirror.Resync(r.Context(), election.Name)
	switch {
	case err == nil:
		shown.Resync = &resync
	case !problem.Is(err, problem.NotFound):
		return err
	}
	return r.Render(electionPage(r, "mirrored"), shown)
}

func (p pages) verify(r *console.Request) error {
	verification, err := p.replicator.Verify(r.Context(), electionOf(r))
	if err != nil {
		return err
	}
	return r.Render(electionPage(r, "verification"), verification)
}

func describeResync(r *console.Request) console.Confirmation {
	return console.Confirmation{
		Question: "Resync " + electionOf(r) + "?",
		Consequence: "The whole list is fetched anew, beside the old copy, and then replaces it. " +
			"Where the two differ, the provider's facts win, and a final list is unloaded. " +
			"The old facts are kept aside until a purge, and can be exported.",
		Button: "Resync",
		Back:   mirroredPath(r),
	}
}

func (p pages) resync(r *console.Request) error {
	_, err := p.replicator.RequestResync(r.Context(), electionOf(r))
	return err
}
