package validation

import (
	"context"
	"errors"
	"iter"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// ValidateRetry accepts a request that is made of an earlier one's rows, and writes those to the store.
// The rows have been validated before, so it checks only what can have changed: the back ends and the permissions.
// A refusal is an error, so that it uses up neither the request's id nor the items' one retry.
func (v *Validator) ValidateRetry(
	ctx context.Context, caller Caller, request *fais.Request, rows iter.Seq2[fais.Row, error],
) error {
	release, err := v.limiter.acquire(ctx, caller)
	if err != nil {
		return err
	}
	defer release()

	draft := Draft{Content: Content{Definition: request.Definition}}
	c := &onlineChecker{checker: &checker{Draft: draft}, config: &v.config, caller: caller, request: request}
	c.checkBackends()
	err = c.run(ctx, c.checkPermissions)
	if outage, ok := errors.AsType[*egov.OutageError](err); ok {
		v.config.Log.WarnContext(ctx, "a retry cannot be validated now", "cause", outage)
		return tryLater(outage.System)
	}
	if err != nil {
		return err
	}
	if c.rejected() {
		return problem.New(problem.PermissionLapsed,
			"the request would not be accepted today: %s", c.reasons[0].Message)
	}

	chunks := &chunkWriter{store: v.config.Store, requestID: request.ID}
	for row, err := range rows {
		if err != nil {
			return err
		}
		if err := chunks.add(ctx, row); err != nil {
			return err
		}
	}
	err = chunks.flush(ctx)
	request.State = fais.Accepted
	request.Counts.Total = chunks.written
	return err
}
