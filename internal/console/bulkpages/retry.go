package bulkpages

import (
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/bulk"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// notRetried returns the groups with an outcome that no retry has yet.
func notRetried(groups []store.Group, outcome fais.Outcome) []store.Group {
	return slices.DeleteFunc(slices.Clone(groups), func(group store.Group) bool {
		return group.Outcome != outcome || group.RetriedIn != ""
	})
}

func canRetry(summary bulk.Summary) bool {
	left := len(notRetried(summary.Groups, fais.Error)) + len(notRetried(summary.Groups, fais.Unknown))
	hasRows := summary.ItemsWithoutRow < summary.Request.Counts.Total
	return summary.Request.Finished() && hasRows && left > 0
}

type retryPage struct {
	fais.Request
	Errors, Unknown []store.Group
}

func (p pages) askToRetry(r *console.Request) error {
	summary, err := p.service.Summary(r.Context(), p.service.Operator(), requestOf(r))
	if err != nil {
		return err
	}
	if !canRetry(summary) {
		return r.Redirect(requestPath(summary.Request.ID))
	}
	shown := retryPage{
		Request: summary.Request,
		Errors:  notRetried(summary.Groups, fais.Error),
		Unknown: notRetried(summary.Groups, fais.Unknown),
	}
	return r.Render(console.Page{Template: "retry", Title: "Retry the failed items?", Tab: searchTab}, shown)
}

func (p pages) retry(r *console.Request) error {
	form := r.HTTP.PostForm
	options := bulk.RetryOptions{AISRequestID: form.Get("new-id")}
	for _, ticked := range form["group"] {
		outcome, code, _ := strings.Cut(ticked, ":")
		options.Groups = append(options.Groups, store.Group{Outcome: fais.Outcome(outcome), Code: code})
		options.IncludeUnknown = options.IncludeUnknown || fais.Outcome(outcome) == fais.Unknown
	}
	if len(options.Groups) == 0 {
		return problem.New(problem.BadRequest, "tick the items to retry")
	}
	retry, err := p.service.Retry(r.Context(), p.service.Operator(), requestOf(r), options)
	if err != nil {
		return err
	}
	notice := itemsRetried
	if retry.Repeated {
		notice = retriedBefore
	}
	return r.RedirectWithNotice(requestPath(retry.Request.ID), notice)
}
