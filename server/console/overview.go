package console

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	provider "github.com/roadside-xroad/roadside/store/evoters"
)

type overview struct {
	Concerns    concern.List
	RunningList *runningList
	Bulk        *bulkMonitor
	Messaging   *messagingHealth
	// Facts is the chart of the first election that is under way.
	Facts *chart
}

// Tone is the worst of the concerns.
func (o overview) Tone() tone {
	if !o.Concerns.NeedsPerson() {
		return good
	}
	return toneOf(string(o.Concerns[0].Severity))
}

// NeedAttention returns how many of the concerns are more than notices.
func (o overview) NeedAttention() (concerns int) {
	for _, c := range o.Concerns {
		if c.Severity != concern.Notice {
			concerns++
		}
	}
	return concerns
}

// restrictedLists are the pages of concerns that not every role may open.
var restrictedLists = map[string]auth.Role{"/messaging/errors": auth.App, "/messaging/dead-letters": auth.Operator}

func (c *Console) overview(v *visit) error {
	o, err := c.readOverview(v.ctx())
	if err != nil {
		return err
	}
	for i, listed := range o.Concerns {
		if v.session.token.Role < restrictedLists[listed.Page] {
			o.Concerns[i].Page = "/messaging"
		}
	}
	return v.render(page{Template: "overview", Title: "Overview", Section: "overview"}, o)
}

func (c *Console) readOverview(ctx context.Context) (o overview, err error) {
	if c.EVoters != nil || c.Mirror != nil {
		list, err := c.readRunningList(ctx)
		if err != nil {
			return o, err
		}
		o.RunningList, o.Facts = &list, c.leadingChart(list)
	}
	if c.Bulk != nil {
		monitor, err := c.readBulkMonitor(ctx)
		if err != nil {
			return o, err
		}
		o.Bulk = &monitor
	}
	if c.Messaging != nil {
		health, err := c.readMessagingHealth(ctx)
		if err != nil {
			return o, err
		}
		o.Messaging = &health
	}
	o.Concerns = c.Concerns().Gather(ctx)
	return o, nil
}

func (c *Console) leadingChart(list runningList) *chart {
	for _, e := range list.Mirrored {
		if e.Status.State != evote.Ended && e.Status.State != evote.Purged {
			return new(c.growth("Facts in the copy of "+e.Name, seriesKey{mirrorFacts, e.Name}))
		}
	}
	for _, e := range list.Published {
		if e.State == provider.Open {
			return new(c.growth("Facts in "+e.Name, seriesKey{providerFacts, e.Name}))
		}
	}
	return nil
}
