package runninglistpages

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/server/evoters"
	providerstore "github.com/roadside-xroad/roadside/store/evoters"
	mirrorstore "github.com/roadside-xroad/roadside/store/mirror"
)

// The quantities of the charts, each of one election.
const (
	providerFacts console.Quantity = "provider's facts"
	collectorLag  console.Quantity = "lag behind the collector"
	mirrorFacts   console.Quantity = "mirror's facts"
	mirrorLag     console.Quantity = "lag behind the provider"
)

func series(quantity console.Quantity, election string) console.Series {
	return console.Series{Quantity: quantity, Subject: election}
}

// elections are all those of a node.
type elections struct {
	Publishes, Mirrors bool
	Published          []evoters.Election
	Mirrored           []mirrorstore.Election
	Listing            mirrorstore.Listing
}

func (p pages) readElections(ctx context.Context) (elections, error) {
	all := elections{Publishes: p.provider != nil, Mirrors: p.mirror != nil}
	if all.Publishes {
		published, err := p.provider.Elections(ctx)
		if err != nil {
			return elections{}, err
		}
		all.Published = published
	}
	if all.Mirrors {
		status, err := p.mirror.Status(ctx)
		if err != nil {
			return elections{}, err
		}
		all.Mirrored = status.Elections
		all.Listing = status.Listing
	}
	return all, nil
}

type electionsPage struct {
	elections
	// Refusals are the provider's concerns that belong to no one election.
	Refusals concern.List
}

func (p pages) showElections(r *console.Request) error {
	all, err := p.readElections(r.Context())
	if err != nil {
		return err
	}
	shown := electionsPage{elections: all}
	if all.Publishes {
		concerns, err := p.provider.Concerns(r.Context())
		if err != nil {
			return err
		}
		shown.Refusals = concerns.About(sectionPath)
	}
	return r.Render(console.Page{Template: "running-list", Title: "Running list"}, shown)
}

type electionsTile struct {
	elections
	// Facts is nil if no election is under way.
	Facts *console.Chart
}

func (p pages) tile(r *console.Request) (any, error) {
	all, err := p.readElections(r.Context())
	if err != nil {
		return nil, err
	}
	r.Present(all.samples())
	return electionsTile{elections: all, Facts: chartOfFirstUnderWay(r, all)}, nil
}

func chartOfFirstUnderWay(r *console.Request, all elections) *console.Chart {
	for _, election := range all.Mirrored {
		state := election.Status.State
		if state != evote.Ended && state != evote.Purged {
			return new(r.GrowthChart("Facts in the copy of "+election.Name, series(mirrorFacts, election.Name)))
		}
	}
	for _, election := range all.Published {
		if election.State == providerstore.Open {
			return new(r.GrowthChart("Facts in "+election.Name, series(providerFacts, election.Name)))
		}
	}
	return nil
}

func (p pages) sample(ctx context.Context) console.Samples {
	all, err := p.readElections(ctx)
	if err != nil {
		return nil
	}
	return all.samples()
}

func (all elections) samples() console.Samples {
	samples := console.Samples{}
	for _, election := range all.Published {
		samples[series(providerFacts, election.Name)] = election.LastSeqNo
		if election.Collector != nil {
			samples[series(collectorLag, election.Name)] = election.Lag()
		}
	}
	for _, election := range all.Mirrored {
		samples[series(mirrorFacts, election.Name)] = election.Copy.Head.SeqNo
		samples[series(mirrorLag, election.Name)] = election.Lag()
	}
	return samples
}
