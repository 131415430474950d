package runninglistpages

import (
	"slices"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/server/evoters"
)

type publishedPage struct {
	evoters.Election
	Concerns        concern.List
	Facts, LagChart console.Chart
}

func (p pages) showPublished(r *console.Request) error {
	election, err := p.provider.Election(r.Context(), electionOf(r))
	if err != nil {
		return err
	}
	concerns, err := p.provider.Concerns(r.Context())
	if err != nil {
		return err
	}
	own := concerns.About(publishedPath(r))
	// A consumer is refused before its election is known, so any refusal may be why nobody reads this one.
	refusals := concerns.About(sectionPath)
	r.Present(elections{Published: []evoters.Election{election}}.samples())
	return r.Render(electionPage(r, "published"), publishedPage{
		Election: election,
		Concerns: slices.Concat(own, refusals),
		Facts:    r.GrowthChart("Facts", series(providerFacts, election.Name)),
		LagChart: r.LevelChart("Behind the collector", series(collectorLag, election.Name)),
	})
}
