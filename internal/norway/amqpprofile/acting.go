package amqpprofile

import "context"

type actingKey struct{}

// ActingFor notes the own party for which work is done, so that the registries are asked in its organisation's name.
func ActingFor(ctx context.Context, own HERID) context.Context {
	return context.WithValue(ctx, actingKey{}, own)
}

// ActingParty returns the party that [ActingFor] has noted, or 0.
func ActingParty(ctx context.Context) HERID {
	own, _ := ctx.Value(actingKey{}).(HERID)
	return own
}
