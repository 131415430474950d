package bulk

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// maxAISRequestID is the schema's bound on the characters of an AIS request id.
const maxAISRequestID = 100

// RetryOptions choose the items to retry. The zero value chooses all whose outcome is error.
type RetryOptions struct {
	// AISRequestID is the new request's. By default it is the old one's with -retry1, -retry2 and so on.
	AISRequestID string
	// Codes, if any, restricts the items to those with one of them.
	Codes []string
	// Groups, if any, restricts the items to those with the outcome and the code of one of them.
	Groups []store.Group
	// IncludeUnknown adds the items that may have been carried out already.
	IncludeUnknown bool
}

func (o RetryOptions) chooses(group store.Group) bool {
	failed := group.Outcome == fais.Error || (group.Outcome == fais.Unknown && o.IncludeUnknown)
	hasCode := len(o.Codes) == 0 || slices.Contains(o.Codes, group.Code)
	isSame := func(other store.Group) bool { return other.Outcome == group.Outcome && other.Code == group.Code }
	isListed := len(o.Groups) == 0 || slices.ContainsFunc(o.Groups, isSame)
	return failed && hasCode && isListed
}

// Retry is a request that was made of another's failed items.
type Retry struct {
	Request fais.Request
	// Repeated is true if an earlier call made the request.
	Repeated bool
	// UnknownLeft counts the old request's items with an unknown outcome that are in no retry.
	UnknownLeft int64
}

// Retry makes a new request from a finished one's failed items. No item goes into more than one retry:
// if earlier retries have all the chosen items, it returns the latest of them.
func (s *Service) Retry(ctx context.Context, caller Caller, ref Reference, options RetryOptions) (Retry, error) {
	if err := audit.Record(ctx, audit.RetryItems, ref.id(), options.describe()); err != nil {
		return Retry{}, err
	}
	options.AISRequestID = sanitize.Whitespace(options.AISRequestID)
	if !isAISRequestID(options.AISRequestID) {
		const format = "the new request's id is one line of at most %d characters"
		return Retry{}, problem.New(problem.BodyInvalid, format, maxAISRequestID)
	}
	old, err := s.findWithItems(ctx, caller, ref)
	if err != nil {
		return Retry{}, err
	}
	if !old.Finished() {
		return Retry{}, problem.New(problem.NotFinished, "the request has not finished; wait for that, or cancel it")
	}
	for {
		// A turn is only lost to a retry that has taken some of the groups, so the turns come to an end.
		retry, overtaken, err := s.retryOnce(ctx, caller, old, options)
		if !overtaken {
			return retry, err
		}
	}
}

func (o RetryOptions) describe() string {
	text := "errors"
	if o.IncludeUnknown {
		text = "errors and unknown outcomes"
	}
	if len(o.Codes) > 0 {
		text += " with " + strings.Join(o.Codes, ", ")
	}
	return text
}

func isAISRequestID(id string) bool {
	isOneLine := xmldoc.CanCarry(id) && !strings.ContainsFunc(id, unicode.IsControl)
	return isOneLine && utf8.ValidString(id) && utf8.RuneCountInString(id) <= maxAISRequestID
}

// retryPlan sorts a finished request's groups of items by what a retry does with them.
type retryPlan struct {
	// fresh are the chosen groups that no retry has yet.
	fresh []store.Group
	// earlier has the ids of the retries that have chosen groups, and all has those of every retry.
	earlier, all []string
	unknownLeft  int64
}

func (s *Service) planRetry(ctx context.Context, old fais.Request, options RetryOptions) (retryPlan, error) {
	tally, err := s.store.Tally(ctx, old.Key)
	if errors.Is(err, store.ErrPurged) {
		return retryPlan{}, resultPurged()
	}
	var plan retryPlan
	for _, group := range tally.Groups {
		retried := group.RetriedIn != ""
		if retried && !slices.Contains(plan.all, group.RetriedIn) {
			plan.all = append(plan.all, group.RetriedIn)
		}
		switch {
		case options.chooses(group) && retried:
			plan.earlier = append(plan.earlier, group.RetriedIn)
		case options.chooses(group):
			plan.fresh = append(plan.fresh, group)
		case group.Outcome == fais.Unknown && !retried:
			plan.unknownLeft += group.Items
		}
	}
	return plan, err
}

// retryOnce reports overtaken if another retry of the request was stored while this one was being made.
func (s *Service) retryOnce(
	ctx context.Context, caller Caller, old fais.Request, options RetryOptions,
) (retry Retry, overtaken bool, err error) {
	plan, err := s.planRetry(ctx, old, options)
	if err != nil {
		return Retry{}, false, err
	}
	retry.UnknownLeft = plan.unknownLeft
	if len(plan.fresh) == 0 {
		retry.Repeated = true
		retry.Request, err = s.earlierRetry(ctx, plan, options)
		return retry, false, err
	}

	request := newRetryRequest(caller, old)
	request.AISRequestID = options.AISRequestID
	if request.AISRequestID == "" {
		request.AISRequestID = defaultRetryID(old, len(plan.all)+1)
	}
	added, err := s.addRetry(ctx, caller, &request, old, plan.fresh)
	if err != nil || added {
		retry.Request = request
		return retry, false, err
	}
	now, err := s.planRetry(ctx, old, options)
	if err != nil {
		return Retry{}, false, err
	}
	if len(now.all) > len(plan.all) {
		return Retry{}, true, nil
	}
	const format = "the AIS request id %s has been used; give the new request another"
	return Retry{}, false, problem.New(problem.KeyReused, format, request.AISRequestID)
}

// earlierRetry returns the retry that a call repeats: the one with the id that it asks for, or else the latest.
func (s *Service) earlierRetry(ctx context.Context, plan retryPlan, options RetryOptions) (fais.Request, error) {
	if len(plan.earlier) == 0 {
		return fais.Request{}, nothingToRetry(plan, options)
	}
	var latest fais.Request
	for _, id := range plan.earlier {
		earlier, err := s.find(ctx, s.Operator(), ByID(id))
		if err != nil || earlier.AISRequestID == options.AISRequestID {
			return earlier, err
		}
		if earlier.Key > latest.Key {
			latest = earlier
		}
	}
	if options.AISRequestID != "" {
		const format = "these items have been retried as %s; if they have failed again, retry that request"
		return fais.Request{}, problem.New(problem.AlreadyRetried, format, latest.AISRequestID)
	}
	return latest, nil
}

func nothingToRetry(plan retryPlan, options RetryOptions) error {
	message := "no item has failed"
	if len(options.Codes) > 0 {
		message += " with such a code; the request's summary lists the codes"
	}
	if plan.unknownLeft > 0 && !options.IncludeUnknown {
		const format = "; the outcome of %s is unknown, and such items are retried only if you ask for them"
		message += fmt.Sprintf(format, words.Count(plan.unknownLeft, "item"))
	}
	return problem.New(problem.NothingToRetry, "%s", message)
}

func newRetryRequest(caller Caller, old fais.Request) fais.Request {
	return fais.Request{
		ID:         uuid.NewString(),
		Definition: old.Definition,
		Channel:    caller.channel,
		Caller:     caller.name,
		CallID:     caller.callID,
		Proven:     slices.Contains(caller.actsFor, old.From()),
		CallPrefix: fais.NewCallPrefix(),
		ReceivedAt: time.Now(),
	}
}

// defaultRetryID names a request's nth retry. Where the AIS's id leaves no room for that, ours stands in for it.
func defaultRetryID(old fais.Request, n int) string {
	suffix := fmt.Sprint("-retry", n)
	if isAISRequestID(old.AISRequestID + suffix) {
		return old.AISRequestID + suffix
	}
	return old.ID + suffix
}

// addRetry validates and stores a retry. It reports false if its id has been used, or one of its groups taken.
func (s *Service) addRetry(
	ctx context.Context, caller Caller, request *fais.Request, old fais.Request, groups []store.Group,
) (added bool, err error) {
	draft := validation.Draft{Content: validation.Content{Definition: request.Definition}}
	submission, err := validation.Identify(caller.identity(), draft)
	if err != nil {
		return false, err
	}
	// No document has this fingerprint, so one that is submitted under the retry's id is never taken for a repeat.
	submission.Fingerprint = sha256.Sum256([]byte("retry " + request.ID))

	if err := s.validator.ValidateRetry(ctx, caller.identity(), request, s.rowsOf(ctx, old, groups)); err != nil {
		return false, err
	}
	added, err = s.store.AddRetry(ctx, *request, submission, old.Key, groups)
	if added {
		s.afterValidation(ctx, *request)
	}
	return added, err
}

// rowsOf yields the rows of some groups of a request's items, in their order.
func (s *Service) rowsOf(ctx context.Context, request fais.Request, groups []store.Group) iter.Seq2[fais.Row, error] {
	failures := store.Selection{Outcomes: []fais.Outcome{fais.Error, fais.Unknown}}
	return func(yield func(fais.Row, error) bool) {
		for item, err := range s.allJoined(ctx, request, failures) {
			switch {
			case err != nil:
				yield(fais.Row{}, err)
				return
			case !slices.ContainsFunc(groups, item.IsIn):
				continue
			case item.Input == nil:
				const format = "row %d was finished by a version of Roadside that did not keep rows, so nothing " +
					"is retried; list the failed items, and submit their rows from your own file"
				yield(fais.Row{}, problem.New(problem.RowsNotKept, format, item.Row))
				return
			case !yield(*item.Input, nil):
				return
			}
		}
	}
}
