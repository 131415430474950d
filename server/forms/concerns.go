package forms

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/metrics"
	"github.com/roadside-xroad/roadside/internal/words"
	store "github.com/roadside-xroad/roadside/store/forms"
)

// unattendedAfter is how long forms may wait while no node works on any.
const unattendedAfter = 2 * time.Minute

const resumesByItself = "; the work resumes by itself"

// obstacles has, for each step, what a form then waits for and what to do about it.
var obstacles = map[step]struct{ name, remedy string }{
	usingDatabase:  {name: "the database", remedy: "check it with roadside doctor"},
	usingRecords:   {name: "the records service", remedy: "check forms.records with roadside doctor"},
	usingDataBox:   {name: "ISDS to name the sender", remedy: "check the data box with roadside doctor"},
	usingRegisters: {name: "the registers", remedy: "check the way to ISZR, and the agenda's permissions there"},
	usingTemplates: {name: "a template that works", remedy: "mend the template, and restart"},
	usingSeal:      {name: "the seal or its time stamp", remedy: "check both with roadside doctor"},
}

// Concerns returns what needs a person in the form service.
func (s *Service) Concerns(ctx context.Context) (concern.List, error) {
	waits, err := s.store.Waits(ctx)
	if err != nil {
		return nil, err
	}
	outgoing, err := s.dispatchConcerns(ctx)
	if err != nil {
		return nil, err
	}
	concerns := slices.Concat(waitConcerns(waits), outgoing)
	if trouble, _ := s.lastPoll(); trouble != "" {
		concerns = append(concerns, concern.Concern{
			Code:     "data_box_down",
			Severity: concern.Critical,
			Subject:  "data box",
			Summary:  "The data box cannot be read",
			Cause:    trouble,
			Remedy:   "check the way to it with roadside doctor",
			Local:    true,
		})
	}
	for i := range concerns {
		concerns[i].Page = "/forms"
	}
	return concerns, nil
}

// lastPoll leaves a shared box's trouble to the bulk service, so that it is reported once.
func (s *Service) lastPoll() (trouble string, polled bool) {
	if box := s.config.DataBox; box.Intake != nil && !box.Shared {
		return box.Intake.LastPoll()
	}
	return "", false
}

func waitConcerns(waits []store.Wait) concern.List {
	var concerns concern.List
	attended := slices.ContainsFunc(waits, func(wait store.Wait) bool { return wait.Leased > 0 })
	for _, wait := range waits {
		forms := words.Count(wait.Forms, "form")
		obstacle := obstacles[step(wait.For)]
		switch {
		case wait.For != "":
			concerns = append(concerns, concern.Concern{
				Code:     "forms_waiting",
				Severity: concern.Critical,
				Subject:  wait.For,
				Since:    wait.Since,
				Summary:  fmt.Sprintf("%s waiting for %s", forms, obstacle.name),
				Cause:    wait.Cause,
				Remedy:   obstacle.remedy + resumesByItself,
			})
		case !attended && time.Since(wait.Since) > unattendedAfter:
			concerns = append(concerns, concern.Concern{
				Code:     "forms_unattended",
				Severity: concern.Critical,
				Subject:  "forms",
				Since:    wait.Since,
				Summary:  "Nothing works on " + forms,
				Remedy:   "start a node that has the forms section",
			})
		}
	}
	return concerns
}

func (s *Service) dispatchConcerns(ctx context.Context) (concern.List, error) {
	lanes, err := s.store.Dispatches().HeldLanes(ctx)
	if err != nil {
		return nil, err
	}
	var concerns concern.List
	for _, lane := range lanes {
		what := "go out by data box"
		if lane.Lane == store.ToRecords {
			what = "be filed in the records service"
		}
		concerns = append(concerns, concern.Concern{
			Code:     "form_answers_held",
			Severity: concern.Warning,
			Subject:  lane.Lane,
			Since:    lane.Since,
			Summary:  fmt.Sprintf("%s waiting to %s", words.Count(lane.Entries, "answer"), what),
			Cause:    lane.Cause,
			Remedy:   "find them with roadside forms search --unfinished" + resumesByItself,
		})
	}
	givenUp, err := s.store.GivenUp(ctx, time.Now().Add(-s.config.Retention))
	for _, id := range givenUp {
		concerns = append(concerns, concern.Concern{
			Code:     "form_answer_given_up",
			Severity: concern.Warning,
			Subject:  id,
			Summary:  "The answer to form " + id + " was never delivered",
			Remedy:   "see why with roadside forms status; the sender's box may have been closed",
		})
	}
	return concerns, err
}

// Metrics is a [metrics.Source].
func (s *Service) Metrics(ctx context.Context, out *metrics.Scrape) error {
	const callsHelp = "Calls that this node has made to the registers for forms."
	out.Counter("forms_calls_total", callsHelp, s.answeredCalls.Load(), metrics.With("result", "answered"))
	out.Counter("forms_calls_total", callsHelp, s.unansweredCalls.Load(), metrics.With("result", "unanswered"))
	out.Rate("Forms answered or refused", s.finishedForms.Load(), 0)
	out.Rate("Register calls for forms", s.answeredCalls.Load(), s.unansweredCalls.Load())
	if out.OnlyRates() {
		return nil
	}
	if trouble, polled := s.lastPoll(); polled {
		const help = "Whether the last poll of a data box that serves only forms worked, on the node that polls."
		out.Flag("forms_data_box_up", help, trouble == "")
	}
	counts, err := s.Counts(ctx)
	if err != nil {
		return err
	}
	for _, state := range []store.State{store.Waiting, store.Answered, store.Refused, store.Ignored} {
		out.Gauge("forms", "Forms by state.", counts[state], metrics.With("state", state))
	}
	waits, err := s.store.Waits(ctx)
	if len(waits) > 0 {
		out.Time("forms_oldest_waiting", "When the oldest form that waits was received.", waits[0].Since)
	}
	return err
}
