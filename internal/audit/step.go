package audit

import "context"

// Step returns a context for one of many actions that are done together. A failure that is noted in it, or later in
// ctx, then cannot be put on the entry of another that has succeeded.
func Step(ctx context.Context) context.Context {
	s, ok := ctx.Value(scopeKey{}).(*scope)
	if !ok {
		return ctx
	}
	return By(ctx, s.trail, s.actor, s.via)
}
