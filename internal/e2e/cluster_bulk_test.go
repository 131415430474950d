package e2e_test

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/gen/bulkadmin"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

const (
	rowsPerRequest = 12
	// writtenContext is that of all writes, and of no read.
	writtenContext = "X999.Written"
	// isssDelay is how long each item's call takes.
	isssDelay = 50 * time.Millisecond
)

// dataBoxSigns tell the calls to ISDS apart. Only a reply names the box that it goes to.
var dataBoxSigns = []sign{
	{text: "dbIDRecipient>" + requestersBox, moment: atBulkReply},
	{text: "CreateMessage", moment: atFormReply},
	{text: "MessageDownload", moment: atIntake},
	{text: "MarkMessageAsDownloaded", moment: atIntake},
}

// bulkLoad sends reads by REST, and writes by data box. No two writes are about one company.
type bulkLoad struct {
	*clusterLoad
	written notes[[]gen.Item]
}

func newBulkLoad(l *clusterLoad) *bulkLoad {
	l.isss.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{Delay: isssDelay} })
	return &bulkLoad{clusterLoad: l}
}

func (l *bulkLoad) workloads() []*workload {
	return []*workload{
		{name: "bulk requests that read", callers: 2, do: l.read},
		{name: "bulk requests that write", callers: 2, do: l.write},
	}
}

func requestsRows(n int64) string {
	return companyRows(int(n-1)*rowsPerRequest+1, int(n)*rowsPerRequest)
}

func (l *bulkLoad) read(ctx context.Context, n int64) {
	id := fmt.Sprint("read-", n)
	request := registers.Request{ID: id, Context: fmt.Sprint("X999.Read", n%2), Rows: requestsRows(n)}
	receipt, ok := obtain[gen.Receipt](ctx, l.clusterLoad, clusterCall{
		through: byXRoad(aisID),
		path:    "/bulk/v1/requests",
		body:    string(request.JSON()),
		moment:  atBulkSubmission,
	})
	if !ok {
		return
	}
	for _, item := range l.awaitResult(ctx, n, receipt.RequestID) {
		if !isGivenUp(item) {
			assert.Equal(l.t, gen.ItemOutcomeOk, item.Outcome, "a read is made again, and is never unknown")
		}
	}
}

// isGivenUp reports whether an item has failed too often, which a very busy machine is enough for.
func isGivenUp(item gen.Item) bool {
	return item.Outcome == gen.ItemOutcomeError && *item.Code == "NO_ANSWER"
}

func (l *bulkLoad) write(ctx context.Context, n int64) {
	id := fmt.Sprint("write-", n)
	request := registers.Request{ID: id, Context: writtenContext, Write: true, Rows: requestsRows(n)}
	l.fais.isds.Deliver(asDataMessage(request))
	l.written.add(n, l.awaitResult(ctx, n, id))
}

// awaitResult waits until the nth request is processed, and demands one item for each row. Any of its ids will do.
func (l *bulkLoad) awaitResult(ctx context.Context, n int64, id string) []gen.Item {
	search := clusterCall{through: byAdmin, path: "/admin/bulk/v1/requests?id=" + id}
	found, ok := poll(ctx, l.clusterLoad, search, func(found bulkadmin.Requests) bool {
		return len(found.Requests) > 0 && found.Requests[0].Status.FinishedAt != nil
	})
	if !ok || !assert.Len(l.t, found.Requests, 1) {
		return nil
	}
	requestID := found.Requests[0].Status.RequestID
	l.finalStates.Store(requestID, "processed")
	result := clusterCall{through: byXRoad(aisID), path: "/bulk/v1/requests/" + requestID + "/parts/1"}
	part, ok := obtain[gen.ResultPart](ctx, l.clusterLoad, result)
	if !ok || !assert.Len(l.t, part.Items, rowsPerRequest) {
		return nil
	}
	for i, item := range part.Items {
		assert.Equal(l.t, registers.ICO(int(n-1)*rowsPerRequest+i+1), *item.Ico)
	}
	return part.Items
}

func (l *bulkLoad) check() {
	writes := l.isss.Writes()
	unknown := 0
	for _, items := range l.written.byWork {
		for _, item := range items {
			if isGivenUp(item) {
				require.Zero(l.t, writes[*item.Ico], "a write that may have been made is never an error")
				continue
			}
			requireMadeAtMostOnce(l.t, item, writes)
			// A write may also time out, which a busy machine is enough for.
			if item.Outcome == gen.ItemOutcomeUnknown && strings.Contains(*item.Message, "the processor stopped") {
				unknown++
			}
		}
	}
	l.t.Logf("%d of %d writes were left unknown by their nodes", unknown, rowsPerRequest*len(l.written.byWork))
	// A node has at most Mk writes in flight, and a third more about to go out.
	const mostPerStrike = clusterInFlightPerContext + (clusterInFlightPerContext+2)/3
	require.LessOrEqual(l.t, unknown, mostPerStrike*l.storm.strikes())

	l.awaitCount("acceptances and results", 2*len(l.written.byWork), func() int { return len(l.replies()) })
	for annotation, count := range l.replies() {
		require.Equal(l.t, 1, count, annotation)
	}
}

// replies counts the data messages to the requester, by their annotations.
func (l *bulkLoad) replies() map[string]int {
	replies := map[string]int{}
	for _, message := range l.fais.isds.Sent() {
		if message.To == requestersBox {
			replies[message.Annotation]++
		}
	}
	return replies
}

func (c *cluster) checkSharedLimits() {
	c.checkCallsInFlight()

	// One poll on each node uses up the burst that they share.
	const unknownRequest = "/bulk/v1/requests/00000000-0000-4000-8000-000000000000"
	for _, n := range c.nodes {
		byXRoad(aisID)(n, lastPatience).Get(unknownRequest).Expect(404)
	}
	byXRoad(aisID)(c.nodes[0], lastPatience).Get(unknownRequest).Expect(429)

	// Work in another context, submitted later, shows that every node has had the chance to break the pause.
	const rows = 50
	c.nodes[0].output("bulk", "pause", "X999.Paused")
	c.submit(registers.Request{ID: "paused", Context: "X999.Paused", Rows: companyRows(1, rows)})
	c.submit(registers.Request{ID: "beside", Rows: companyRows(1, rows)}, "--wait")
	require.Zero(c.t, c.isss.TakePeaks().ByContext["X999.Paused"])
}

// checkCallsInFlight demands that the limits have never been passed, and that no strike has cost a slot for good.
func (c *cluster) checkCallsInFlight() {
	const (
		busyRows = 300
		// busyDelay lets calls overlap even if they are slow to set out.
		busyDelay = 700 * time.Millisecond
	)
	requireWithinLimits := func(peaks registers.Peaks) (isReached bool) {
		require.LessOrEqual(c.t, peaks.Total, clusterInFlight)
		for name, peak := range peaks.ByContext {
			require.LessOrEqual(c.t, peak, clusterInFlightPerContext, name)
		}
		return peaks.Total == clusterInFlight
	}
	requireWithinLimits(c.isss.TakePeaks())
	c.isss.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{Delay: busyDelay} })
	defer c.isss.Behave(answerAtOnce)
	busyContexts := []string{"X999.A", "X999.B"}
	for _, name := range busyContexts {
		c.submit(registers.Request{ID: name, Context: name, Rows: companyRows(1, busyRows)})
	}
	testenv.WaitFor(c.t, "the limit to be reached", func() bool { return requireWithinLimits(c.isss.TakePeaks()) })
	for _, name := range busyContexts {
		c.nodes[0].output("bulk", "cancel", name)
	}
}

func (c *cluster) submit(request registers.Request, flags ...string) {
	n := c.nodes[1]
	file := n.write("request.json", string(request.JSON()))
	n.output(append([]string{"bulk", "submit", file}, flags...)...)
}
