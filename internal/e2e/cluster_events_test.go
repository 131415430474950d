package e2e_test

import (
	"context"
	"slices"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/events"
)

// eventsLoad follows the feed with one cursor, which it takes from node to node.
type eventsLoad struct {
	*clusterLoad
	cursor string
	// states has what the follower has heard of each thing, in order.
	states map[string][]string
}

func (l *eventsLoad) workloads() []*workload {
	return []*workload{{name: "pages of events", callers: 1, do: func(ctx context.Context, _ int64) { l.follow(ctx) }}}
}

func (l *eventsLoad) follow(ctx context.Context) (more bool) {
	path := "/events/v1/events?kind=bulk-request&kind=form&kind=message&limit=1000"
	if l.cursor != "" {
		path += "&cursor=" + l.cursor
	}
	page, ok := obtain[events.EventPage](ctx, l.clusterLoad, clusterCall{through: byAdmin, path: path})
	if !ok {
		return false
	}
	for _, event := range page.Events {
		l.states[event.ID] = append(l.states[event.ID], *event.State)
	}
	l.cursor = page.Cursor
	return page.More
}

// check comes after the other services', when everything has its final state.
func (l *eventsLoad) check() {
	l.await("the last events", func() bool { return !l.follow(l.t.Context()) })
	things := 0
	l.finalStates.Range(func(id, final any) bool {
		things++
		heard := l.states[id.(string)]
		require.NotEmpty(l.t, heard, "no event tells of %s", id)
		require.Equal(l.t, final, heard[len(heard)-1], heard)
		require.Len(l.t, slices.Compact(slices.Sorted(slices.Values(heard))), len(heard), "each comes once: %s", heard)
		return true
	})
	require.Len(l.t, l.states, things)
}
