package console

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/evote"
	"github.com/roadside-xroad/roadside/server/bulk"
	"github.com/roadside-xroad/roadside/server/messaging"
	provider "github.com/roadside-xroad/roadside/store/evoters"
)

// patience is how long something may stand still before it is a concern.
const patience = 2 * time.Minute

// concern is something that an operator should look at.
type concern struct {
	Tone tone
	// Path is the page that tells more.
	Path, What, Why string
}

type concerns []concern

func (cs *concerns) add(applies bool, t tone, path, why, format string, args ...any) {
	if applies {
		*cs = append(*cs, concern{t, path, fmt.Sprintf(format, args...), why})
	}
}

type overview struct {
	Concerns    concerns
	RunningList *runningList
	Bulk        *bulkMonitor
	Messaging   *messagingHealth
	// Facts is the chart of the first election that is under way.
	Facts *chart
}

// Tone is the worst of the concerns.
func (o overview) Tone() tone {
	if len(o.Concerns) == 0 {
		return good
	}
	return o.Concerns[0].Tone
}

// restrictedLists are the pages of concerns that not every role may open.
var restrictedLists = map[string]auth.Role{"/messaging/errors": auth.App, "/messaging/dead-letters": auth.Operator}

func (c *Console) overview(v *visit) error {
	o, err := c.readOverview(v.ctx())
	if err != nil {
		return err
	}
	for i, concern := range o.Concerns {
		if v.session.token.Role < restrictedLists[concern.Path] {
			o.Concerns[i].Path = "/messaging"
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
		o.Concerns.ofProvider(list)
		o.Concerns.ofMirror(list, patience+2*c.MirrorInterval)
	}
	if c.Bulk != nil {
		monitor, err := c.readBulkMonitor(ctx)
		if err != nil {
			return o, err
		}
		o.Bulk = &monitor
		o.Concerns.ofBulk(monitor.Monitor)
	}
	if c.Messaging != nil {
		health, err := c.readMessagingHealth(ctx)
		if err != nil {
			return o, err
		}
		o.Messaging = &health
		o.Concerns.ofMessaging(health)
	}
	slices.SortStableFunc(o.Concerns, func(a, b concern) int {
		return slices.Index([]tone{bad, warning}, a.Tone) - slices.Index([]tone{bad, warning}, b.Tone)
	})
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

func (cs *concerns) ofProvider(list runningList) {
	for _, e := range list.Published {
		if e.State != provider.Open {
			continue
		}
		path := "/running-list/published/" + url.PathEscape(e.Name)
		if c := e.Collector; c != nil {
			cs.add(c.State == evote.Failing || c.State == evote.Stopped, bad, path, c.Detail, "%s does not follow its collector", e.Name)
			cs.add(c.State != evote.Failing && c.State != evote.Stopped && c.ServedUntil.IsZero() && c.Stale > patience, warning, path, c.Detail,
				"%s last had all its collector's facts %s", e.Name, ago(c.SyncedAt))
		}
		for _, consumer := range e.Consumers {
			cs.add(time.Since(consumer.AskedAt) > patience, warning, path, "", "%s last asked about %s %s", consumer.Client, e.Name, ago(consumer.AskedAt))
		}
	}
}

func (cs *concerns) ofMirror(list runningList, staleAfter time.Duration) {
	cs.add(list.Listing.Error != "", bad, "/running-list", list.Listing.Error, "The provider's list of elections cannot be read")
	for _, e := range list.Mirrored {
		path, status := "/running-list/mirrored/"+url.PathEscape(e.Name), e.Status
		cs.add(status.State == evote.Stopped, bad, path, status.Detail, "The copy of %s is stopped, and waits for you", e.Name)
		cs.add(status.State == evote.Failing, bad, path, status.Detail, "The copy of %s cannot be updated", e.Name)
		cs.add(status.State == evote.Ended && e.Lag() > 0, warning, path, status.Detail, "%s has ended, and the copy lacks %s", e.Name, count(e.Lag(), "fact"))
		cs.add((status.State == evote.Following || status.State == evote.Behind) && time.Since(status.SyncedAt) > staleAfter, warning, path, status.Detail,
			"The copy of %s was last complete: %s", e.Name, ago(status.SyncedAt))
	}
}

func (cs *concerns) ofBulk(m bulk.Monitor) {
	const path = "/bulk"
	for _, link := range m.Links {
		if link.Outage != nil {
			cs.add(true, bad, path, link.Outage.Cause, "%s went down %s, and all bulk work waits", link.Name, ago(link.Outage.Since))
		}
	}
	cs.add(m.DataBoxTrouble != "", bad, path, m.DataBoxTrouble, "The data box cannot be read")
	for _, q := range m.Queues {
		if outage := q.Publisher.Outage; outage != nil {
			cs.add(true, bad, path, outage.Cause, "The publisher of %s went down %s", q.Context, ago(outage.Since))
		}
		cs.add(q.PausedByOperator, warning, path, "", "%s is paused, with %s waiting", q.Context, count(q.Waiting, "item"))
		cs.add(m.Processors == 0 && q.InFlight == 0 && q.Waiting > 0 && time.Since(q.OldestAt) > patience, bad, path,
			"some node needs the roles initiator and processor", "Nothing works on the %s of %s", count(q.Waiting, "item"), q.Context)
	}
}

func (cs *concerns) ofMessaging(h messagingHealth) {
	down := slices.DeleteFunc(slices.Clone(h.Links), func(l messaging.Link) bool { return l.Up || l.Paused })
	if len(down) > 0 {
		cs.add(true, bad, "/messaging", down[0].Name+": "+down[0].Cause, "%s to the broker down", count(int64(len(down)), "link"))
	}
	for _, link := range h.Links {
		cs.add(link.Paused, warning, "/messaging", "", "The link %s is paused", link.Name)
	}
	cs.add(h.DeadLetters > 0, bad, "/messaging/dead-letters", "", "%s to replay or discard", count(h.DeadLetters, "dead letter"))
	cs.add(h.Overdue > 0, warning, "/messaging/overdue", "", "%s overdue", count(h.Overdue, "receipt"))
	cs.add(h.RecentErrors > 0, warning, "/messaging/errors", "", "%s from peers in the last 24 hours", count(h.RecentErrors, "error"))
	cs.add(!h.QueuedSince.IsZero() && time.Since(h.QueuedSince) > patience, warning, "/messaging/messages?state=queued", "",
		"The oldest unsent message or receipt was stored %s", ago(h.QueuedSince))
	for _, text := range h.Warnings {
		cs.add(true, warning, "/messaging/certificates", "", "%s", sentence(text))
	}
}
