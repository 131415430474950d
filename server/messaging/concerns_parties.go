package messaging

import (
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/words"
)

const (
	// maxPartiesNamed is how many parties get a concern of their own for each code.
	maxPartiesNamed = 10
	// departureShownFor is how long it is kept in view that a colleague has left.
	departureShownFor = 7 * 24 * time.Hour
)

// partyConcerns returns what is amiss with the own parties from the registry, and with a change to the configuration.
func (s *Service) partyConcerns() concern.List {
	var concerns concern.List
	for _, party := range s.OwnParties(s.Operator()) {
		concerns = append(concerns, party.concerns()...)
	}
	concerns = foldConcerns(concerns)
	if failure := s.parties().ReloadFailure; failure != nil {
		concerns = append(concerns, concern.Concern{
			Code:     "parties_not_reloaded",
			Severity: concern.Warning,
			Subject:  "messaging",
			Summary:  "A change to the messaging parties is not taken up in full",
			Cause:    clipped(failure.Error()),
			Remedy:   "mend what the cause names; until then, what could not be read stays as it was",
		})
	}
	for i := range concerns {
		concerns[i].Page = "/messaging"
		concerns[i].Local = true
	}
	return concerns
}

func (p OwnParty) concerns() (concerns concern.List) {
	if found, isConcern := p.troubleConcern(); isConcern {
		found.Subject = p.ID.String()
		found.Cause = p.Trouble
		found.Since = p.TroubleSince
		concerns = append(concerns, found)
	}
	if len(p.FormerQueues) > 0 && p.Host == 0 {
		concerns = append(concerns, concern.Concern{
			Code:     "queues_moved",
			Severity: concern.Notice,
			Subject:  p.ID.String(),
			Since:    p.movedAt,
			Summary:  fmt.Sprintf("The registry has moved %d to other queues; the former are read for a day", p.ID),
			Remedy:   "if that was not meant, have its entry mended, or name its queues under messaging.own",
		})
	}
	return concerns
}

func (p OwnParty) troubleConcern() (found concern.Concern, isConcern bool) {
	switch {
	case p.Trouble == "":
		return concern.Concern{}, false
	case !p.Served && p.Host == 0:
		return concern.Concern{
			Code:     "party_not_served",
			Severity: concern.Critical,
			Summary:  fmt.Sprintf("%d neither sends nor receives, since the registry has given it no queues", p.ID),
			Remedy:   "check its HER-id and its entry, and the way to the registry with roadside doctor",
		}, true
	case !p.Served:
		return concern.Concern{
			Code:     "colleague_not_served",
			Severity: concern.Warning,
			Summary:  fmt.Sprintf("%d shares the queue of %d, but its messages become dead letters", p.ID, p.Host),
			Remedy:   "add it to messaging.own with its keys, or have its entry mended; then replay its dead letters",
		}, true
	case p.troubleKind == troubleNoAnswer, p.troubleKind == troubleColleagues:
		return concern.Concern{
			Code:     "party_unchecked",
			Severity: concern.Warning,
			Summary:  fmt.Sprintf("The registry is silent on %d or its colleagues; they are served as before", p.ID),
			Remedy:   "check the way to the registry with roadside doctor",
		}, time.Since(p.TroubleSince) > concern.Lasting
	case p.troubleKind == troubleUnlisted && p.Host != 0:
		return concern.Concern{
			Code:     "colleague_gone",
			Severity: concern.Notice,
			Summary:  fmt.Sprintf("%d has left the queue of %d; its messages stay within reach", p.ID, p.Host),
			Remedy:   "if it now has queues of its own that you should read, add it to messaging.own",
		}, time.Since(p.TroubleSince) < departureShownFor
	}
	return concern.Concern{
		Code:     "party_listed_wrongly",
		Severity: concern.Warning,
		Summary:  fmt.Sprintf("The registry's entry for %d does not fit; it is served as before", p.ID),
		Remedy:   "have the entry mended, or change the party under messaging.own",
	}, true
}

// foldConcerns lets the last concern that is named for a code stand for the rest. In a general outage, all have one.
func foldConcerns(all concern.List) concern.List {
	totals := map[concern.Code]int{}
	all = slices.DeleteFunc(all, func(c concern.Concern) bool {
		totals[c.Code]++
		return totals[c.Code] > maxPartiesNamed
	})
	for i, c := range slices.Backward(all) {
		if more := totals[c.Code] - maxPartiesNamed; more > 0 {
			all[i].Summary += " (and likewise " + words.Count(more, "other HER-id") + ")"
			delete(totals, c.Code)
		}
	}
	return all
}
