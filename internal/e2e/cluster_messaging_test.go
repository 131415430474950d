package e2e_test

import (
	"context"
	"sync/atomic"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
)

// leastMessageBytes tells a signed message from AMQP's own frames.
const leastMessageBytes = 1000

// lettersLoad sends letters from the cluster to the clinic, which answers each with a receipt.
type lettersLoad struct {
	*clusterLoad
	posted atomic.Int64
}

func (l *lettersLoad) workloads() []*workload {
	return []*workload{{name: "letters", callers: 2, do: l.send}}
}

// send does not wait for the receipt, since a frozen node may have that in hand for as long as it is frozen.
func (l *lettersLoad) send(ctx context.Context, n int64) {
	letter, ok := obtain[gen.Message](ctx, l.clusterLoad, clusterCall{
		through: entrance(byAdmin).withKey(n),
		path:    "/messaging/v1/messages",
		body:    letterToClinic("Hei"),
		moment:  atLetterPosted,
	})
	if !ok {
		return
	}
	l.posted.Add(1)
	l.finalStates.Store(letter.ID, "acknowledged")
	show := clusterCall{through: byAdmin, path: "/messaging/v1/messages/" + letter.ID}
	poll(ctx, l.clusterLoad, show, func(shown gen.MessageDetail) bool { return shown.Message.State != "queued" })
}

func (l *lettersLoad) check() {
	letters := int(l.posted.Load())
	outgoing := l.nodes[0].admin("/messaging/v1")
	incoming := l.clinic.admin("/messaging/v1")
	l.awaitCount("receipts", letters, func() int { return countMessages(outgoing, "state=acknowledged") })
	require.Equal(l.t, letters, countMessages(outgoing, ""))
	require.Equal(l.t, letters, countMessages(incoming, ""))
	outgoing.Get("/dead-letters").Expect(200, `"deadLetters":[]`)
	outgoing.Get("/errors").Expect(200, `"errors":[]`)
}
