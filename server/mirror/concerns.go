package mirror

import (
	"context"
	"fmt"
	"net/url"
	"time"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/words"
	store "github.com/roadside-xroad/roadside/store/mirror"
)

// Concerns returns what needs a person at the mirror.
func (s *Service) Concerns(ctx context.Context) (concern.List, error) {
	status, err := s.Status(ctx)
	if err != nil {
		return nil, err
	}
	now := time.Now()
	var concerns concern.List
	listing := status.Listing
	if listing.Error != "" && now.Sub(listing.FailingSince) >= concern.Lasting {
		concerns = append(concerns, concern.Concern{
			Code:     "listing_failing",
			Severity: concern.Warning,
			Subject:  "mirror",
			Since:    listing.FailingSince,
			Summary:  "The provider's list of elections cannot be read",
			Cause:    listing.Error,
			Remedy:   "check the way to the provider with roadside doctor",
			Page:     "/running-list",
		})
	}
	for _, election := range status.Elections {
		if election.Status.State == evote.Purged {
			continue
		}
		derived, err := s.electionConcerns(ctx, election.Name, now)
		if err != nil {
			return concerns, err
		}
		concerns = append(concerns, derived...)
	}
	return concerns, nil
}

func (s *Service) electionConcerns(ctx context.Context, name string, now time.Time) (concerns concern.List, err error) {
	err = s.store.View(ctx, name, func(v *store.View) error {
		concerns = append(copyConcerns(v.Election, now), finalListConcerns(v.Election)...)
		lost, err := lostFactConcerns(ctx, v)
		concerns = append(concerns, lost...)
		return err
	})
	for i := range concerns {
		concerns[i].Subject = name
		concerns[i].Page = "/running-list/mirrored/" + url.PathEscape(name)
	}
	return concerns, err
}

// copyConcerns returns the most important concern about how a copy follows its provider, if it has any.
func copyConcerns(election store.Election, now time.Time) concern.List {
	name := election.Name
	status := election.Status
	lasting := status.StuckFor(concern.Lasting, now)
	c := concern.Concern{Severity: concern.Critical, Since: status.StuckSince, Cause: status.Detail}
	switch {
	case status.State == evote.Stopped:
		c.Code = "copy_stopped"
		c.Summary = fmt.Sprintf("The copy of %s is stopped, and waits for you", name)
		c.Remedy = "nothing was overwritten; if the provider is right, run: roadside mirror resync " + name
	case election.FinalListDecides():
		return nil
	case status.Unwritable:
		c.Code = "copy_unwritable"
		c.Summary = fmt.Sprintf("The copy of %s cannot be written", name)
		c.Remedy = "make room on the database's disk, or mend its permissions"
	case status.State == evote.Ended && election.Lag() > 0:
		c.Code = "copy_ended_incomplete"
		c.Severity = concern.Warning
		c.Summary = fmt.Sprintf("%s has ended, and the copy lacks %s", name, words.Count(election.Lag(), "fact"))
		c.Remedy = "load the final list, or ask the provider to offer the election again"
	case status.State == evote.Ended:
		return nil
	case status.Obstacle != 0 && lasting:
		c.Code = "copy_hole"
		c.Summary = fmt.Sprintf("The copy of %s is held up at number %d, while the provider counts %d",
			name, status.Obstacle, status.SourceLastSeqNo)
		const remedy = "ask the provider; if that fact will never come, run: roadside mirror skip %s %d"
		c.Remedy = fmt.Sprintf(remedy, name, status.Obstacle)
	case lasting:
		c.Code = "copy_failing"
		c.Summary = fmt.Sprintf("The copy of %s cannot be updated", name)
		c.Remedy = "check that a server follows the provider, and the way to it with roadside doctor"
	case !status.SyncedAt.IsZero() && isStale(status, now):
		c.Code = "copy_stale"
		c.Severity = concern.Warning
		c.Since = status.SyncedAt
		c.Summary = fmt.Sprintf("The copy of %s is stale", name)
		c.Remedy = "keep roadside serve or roadside mirror sync running, with a mirror.interval well under a minute"
	default:
		return nil
	}
	return concern.List{c}
}

func finalListConcerns(election store.Election) concern.List {
	name := election.Name
	c := concern.Concern{Severity: concern.Warning, Since: election.FinalLoadedAt}
	switch {
	case election.FinalListOvertaken():
		c.Code = "final_list_overtaken"
		votes := words.Count(votesAfterFinalList(election), "vote")
		c.Summary = fmt.Sprintf("%s of %s arrived after its final list was loaded", votes, name)
		c.Remedy = "load the real final list when voting has ended, or run: roadside mirror unload-final-list " + name
	case !election.FinalLoadedAt.IsZero() && !election.FinalListDecides():
		c.Code = "final_list_early"
		const summary = "A final list of %s is loaded before voting has ended, and will decide when it has"
		c.Summary = fmt.Sprintf(summary, name)
		c.Remedy = "unless it is the real one, run: roadside mirror unload-final-list " + name
	default:
		return nil
	}
	return concern.List{c}
}

// lostFactConcerns returns the concerns about facts that are damaged, were removed by a resync, or were skipped.
func lostFactConcerns(ctx context.Context, v *store.View) (concern.List, error) {
	election := v.Election
	var concerns concern.List
	if election.Damage != (store.Damage{}) {
		concerns = append(concerns, concern.Concern{
			Code:     "copy_damaged",
			Severity: concern.Critical,
			Since:    election.Damage.FoundAt,
			Summary:  fmt.Sprintf("The copy of %s is damaged", election.Name),
			Cause:    damageOf(election).Error(),
			Remedy:   "restore a backup, or run: roadside mirror resync " + election.Name,
		})
	}
	removal, err := v.Removal(ctx)
	if err != nil {
		return concerns, err
	}
	if removal.Facts > 0 {
		facts := words.Count(removal.Facts, "fact")
		concerns = append(concerns, concern.Concern{
			Code:     "facts_removed",
			Severity: concern.Warning,
			Since:    removal.Since,
			Summary:  fmt.Sprintf("A resync has removed %s from the copy of %s", facts, election.Name),
			Remedy: fmt.Sprintf("if the provider has lost them, give it roadside mirror export %s --removed; "+
				"if they were a rehearsal's, run: roadside mirror purge %[1]s --removed", election.Name),
		})
	}
	skips, err := v.Skips(ctx)
	if len(skips) > 0 {
		numbers := words.Numbers(evote.SkippedNumbers(skips))
		concerns = append(concerns, concern.Concern{
			Code:     "copy_numbers_skipped",
			Severity: concern.Notice,
			Since:    skips[0].SkippedAt,
			Summary: fmt.Sprintf("The copy of %s has no fact for %s, which an operator skipped",
				election.Name, numbers),
			Remedy: "every \"no\" has a doubt until the final list decides; " +
				"a resync fetches the fact if the provider has it by now",
		})
	}
	return concerns, err
}
