package evoters

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/words"
	store "github.com/roadside-xroad/roadside/store/evoters"
)

// maxConsumerSilence is how long a consumer may be silent. It is generous, since the
// consumer chooses how often it polls.
const maxConsumerSilence = 2 * time.Minute

// Concerns returns what needs a person at the provider.
func (s *Service) Concerns(ctx context.Context) (concern.List, error) {
	elections, err := s.store.Elections(ctx)
	if err != nil {
		return nil, err
	}
	var concerns concern.List
	for _, stored := range elections {
		if stored.State == store.Purged || !s.visible(stored.Name) {
			continue
		}
		derived, err := s.electionConcerns(ctx, stored)
		if err != nil {
			return concerns, err
		}
		concerns = append(concerns, derived...)
	}
	refusals, err := s.store.Refusals(ctx, s.config.Now().Add(-refusalsKept))
	for _, refusal := range refusals {
		concerns = append(concerns, refusalConcern(refusal))
	}
	return concerns, err
}

func refusalConcern(refusal store.Refusal) concern.Concern {
	times := words.Count(refusal.Calls, "time")
	lastAt := refusal.LastAt.UTC().Format(time.RFC3339)
	return concern.Concern{
		Code:     "consumer_refused",
		Severity: concern.Warning,
		Subject:  refusal.Client,
		Since:    refusal.FirstAt,
		Summary:  fmt.Sprintf("%s was refused the running list %s, last at %s", refusal.Client, times, lastAt),
		Cause:    refusal.Reason,
		Remedy:   "if it should read the list, add it to evoters.allow; otherwise take its access right away",
		Page:     "/running-list",
	}
}

func (s *Service) electionConcerns(ctx context.Context, stored store.Election) (concern.List, error) {
	election, err := s.describe(ctx, stored)
	if err != nil {
		return nil, err
	}
	concerns, err := s.damageConcerns(ctx, stored)
	if err != nil {
		return nil, err
	}
	if election.State == store.Open {
		concerns = append(concerns, s.collectorConcerns(election, stored)...)
		concerns = append(concerns, s.consumerConcerns(election, stored.OpenedAt)...)
	}
	if len(election.Skips) > 0 {
		numbers := words.Numbers(evote.SkippedNumbers(election.Skips))
		concerns = append(concerns, concern.Concern{
			Code:     "election_numbers_skipped",
			Severity: concern.Notice,
			Since:    election.Skips[0].SkippedAt,
			Summary:  fmt.Sprintf("%s has no fact for %s, which an operator skipped", election.Name, numbers),
			Remedy:   "tell the consumers, which have to go past it too",
		})
	}
	for i := range concerns {
		if concerns[i].Subject == "" {
			concerns[i].Subject = election.Name
		}
		concerns[i].Page = "/running-list/published/" + url.PathEscape(election.Name)
	}
	return concerns, nil
}

// damageConcerns reads the damaged fact again, so that the concern goes once the database is mended.
func (s *Service) damageConcerns(ctx context.Context, election store.Election) (concern.List, error) {
	known, found, err := s.store.Damage(ctx, election.ID)
	if err != nil || !found || known.SeqNo > election.Head.SeqNo {
		return nil, err
	}
	_, err = s.store.CheckedFacts(ctx, election, known.SeqNo-1, known.SeqNo)
	if _, damaged := errors.AsType[*evote.DamageError](err); !damaged {
		return nil, err
	}
	return concern.List{{
		Code:     "election_damaged",
		Severity: concern.Critical,
		Since:    known.FoundAt,
		Summary:  fmt.Sprintf("Fact %d of %s is damaged, and is not served", known.SeqNo, election.Name),
		Cause:    err.Error(),
		Remedy:   "restore a backup, and refill it from the collector or from a mirror's export",
	}}, nil
}

// collectorConcerns returns the most important concern about an open election's collector, if it has any.
func (s *Service) collectorConcerns(election Election, stored store.Election) concern.List {
	collector := election.Collector
	if collector == nil {
		return nil
	}
	now := s.config.Now()
	lasting := collector.StuckFor(concern.Lasting, now)
	polledAt := latest(collector.SyncedAt, stored.ConfirmedAt, stored.OpenedAt)
	c := concern.Concern{Severity: concern.Critical, Since: collector.StuckSince, Cause: collector.Detail}
	switch {
	case collector.Unwritable:
		c.Code = "election_unwritable"
		c.Summary = fmt.Sprintf("The collector's facts of %s cannot be stored", election.Name)
		c.Remedy = "make room on the database's disk, or mend its permissions"
	case collector.State == evote.Stopped:
		c.Code = "collector_contradiction"
		c.Summary = fmt.Sprintf("The collector of %s contradicts the stored facts", election.Name)
		c.Remedy = "check the collector's address; " +
			"if the collector is right, close the election, and purge it with --forget"
	case collector.Obstacle != 0 && lasting:
		c.Code = "collector_hole"
		c.Summary = fmt.Sprintf("%s is held up at number %d, while its collector counts %d",
			election.Name, collector.Obstacle, collector.SourceLastSeqNo)
		c.Remedy = fmt.Sprintf("have the collector mended, or go on without that fact: roadside evoters skip %s %d",
			election.Name, collector.Obstacle)
	case collector.State == evote.Failing && lasting:
		c.Code = "collector_failing"
		c.Summary = fmt.Sprintf("%s does not follow its collector", election.Name)
		c.Remedy = "check the way to the collector with roadside doctor"
	case collector.State == evote.Ended && election.Lag() > 0:
		c.Code = "collector_ended_incomplete"
		c.Severity = concern.Warning
		lacking := words.Count(election.Lag(), "fact")
		c.Summary = fmt.Sprintf("Voting in %s has ended, and its list lacks %s", election.Name, lacking)
		c.Remedy = "tell the consumers to wait for the final list, and close the election"
	case collector.State != evote.Ended && now.Sub(polledAt) > evote.StaleAfter+s.config.CollectorInterval:
		c.Code = "collector_not_polled"
		c.Severity = concern.Warning
		c.Since = polledAt
		c.Summary = fmt.Sprintf("Nothing follows the collector of %s", election.Name)
		c.Remedy = "start the server that has this collector in its configuration"
	default:
		return nil
	}
	return concern.List{c}
}

func (s *Service) consumerConcerns(election Election, openedAt time.Time) concern.List {
	now := s.config.Now()
	if len(election.Consumers) == 0 && now.Sub(openedAt) > concern.Lasting {
		return concern.List{{
			Code:     "election_unread",
			Severity: concern.Warning,
			Since:    openedAt,
			Summary:  fmt.Sprintf("%s is open, and nobody has asked about it", election.Name),
			Remedy: "check that the consumer runs, has access rights on your security server, " +
				"and is in evoters.allow",
		}}
	}
	var concerns concern.List
	for _, consumer := range election.Consumers {
		since := latest(consumer.AskedAt, openedAt)
		if now.Sub(since) <= maxConsumerSilence {
			continue
		}
		concerns = append(concerns, concern.Concern{
			Code:     "consumer_silent",
			Severity: concern.Warning,
			Subject:  election.Name + " " + consumer.Client,
			Since:    since,
			Summary:  fmt.Sprintf("%s has stopped asking about %s", consumer.Client, election.Name),
			Remedy:   "ask its operator, and check your security server; if voting is over, close the election",
		})
	}
	return concerns
}

func latest(times ...time.Time) time.Time { return slices.MaxFunc(times, time.Time.Compare) }
