package e2e_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/gen/evotersadmin"
	"github.com/roadside-xroad/roadside/gen/evotings"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
)

const (
	factsPerRound  = 100
	writesPerRound = 100
	// busyRows is the size of each request that keeps the limit on calls in flight reached.
	busyRows = 50_000
	// registersDelay is how long each call to the registers takes.
	registersDelay = 50 * time.Millisecond
	// callerPause is how long each application waits between its calls.
	callerPause = 100 * time.Millisecond
)

// busyContexts each have one large request, of the same name, which runs throughout and is cancelled at the end.
var busyContexts = []string{"X999.A", "X999.B"}

// clusterLoad is the applications around a cluster. Each repeats a call, on the next node, until it is answered.
type clusterLoad struct {
	*cluster
	rounds int
	// stopping lets each caller finish the call that it is repeating.
	stopping atomic.Bool
	callers  sync.WaitGroup

	votesBegun, votesRecorded, factsRead, lettersSent atomic.Int64
	// seqNos has the acknowledged sequence number of each vote, by the vote's own number.
	seqNos sync.Map
	// codesRead are the personal codes that the consumer has read, in order.
	codesRead []string
}

func (c *cluster) startLoad() *clusterLoad {
	l := &clusterLoad{cluster: c}
	c.nodes[0].output("evoters", "open", "OWN")
	c.registers.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{Delay: registersDelay} })
	for _, name := range busyContexts {
		c.submit(registers.Request{ID: name, Context: name, Rows: companyRows(1, busyRows)})
	}
	for _, call := range []func(context.Context){l.recordVote, l.recordVote, l.reader(), l.sendLetter} {
		l.callers.Add(1)
		testenv.Background(c.t, func(ctx context.Context) {
			defer l.callers.Done()
			for !l.stopping.Load() && backoff.Sleep(ctx, callerPause) {
				call(ctx)
			}
		})
	}
	return l
}

// post sends the nth call of its kind to one node after another, until one answers. n is also its idempotency key.
func (l *clusterLoad) post(ctx context.Context, n int64, path, body string) (answer apitest.Response, ok bool) {
	for turn := n; ctx.Err() == nil; turn++ {
		api := l.nodes[turn%clusterSize].impatientAdmin().With("Idempotency-Key", fmt.Sprint(n))
		answer, err := api.Try(http.MethodPost, path, body)
		if err == nil && answer.Status < 500 {
			return answer, assert.Less(l.t, answer.Status, 300, answer.Body)
		}
		backoff.Sleep(ctx, 20*time.Millisecond)
	}
	return answer, false
}

func (l *clusterLoad) recordVote(ctx context.Context) {
	n := l.votesBegun.Add(1)
	answer, ok := l.post(ctx, n, "/admin/evoters/v1/elections/OWN/facts", recordingBody(n))
	if !ok {
		return
	}
	var recording evotersadmin.Recording
	if assert.NoError(l.t, json.Unmarshal([]byte(answer.Body), &recording)) {
		l.seqNos.Store(n, recording.FirstSeqNo)
		l.votesRecorded.Add(1)
	}
}

// reader polls the nodes in turn. What was acknowledged before a poll must be there, on any node, with no gap.
func (l *clusterLoad) reader() func(context.Context) {
	var clients []apitest.Client
	for _, n := range l.nodes {
		clients = append(clients, n.asSecurityServer(vis3ID))
	}
	return func(context.Context) {
		clients = append(clients[1:], clients[0])
		acknowledged := l.votesRecorded.Load()
		path := fmt.Sprint("/xroad/v1/elections/OWN/evotingsbatchfrom/", len(l.codesRead)+1)
		answer, err := clients[0].Try(http.MethodGet, path, "")
		if err != nil || answer.Status >= 500 {
			return
		}
		var batch evotings.Batch
		if answer.Status != http.StatusNotFound { // A 404 says that there are no more facts.
			batch = apitest.Decode[evotings.Batch](answer)
		}
		for _, fact := range batch.EVotingsBatch.BatchRecords {
			l.codesRead = append(l.codesRead, fact.IDCode)
			assert.EqualValues(l.t, len(l.codesRead), fact.SeqNo)
		}
		assert.GreaterOrEqual(l.t, int64(len(l.codesRead)), acknowledged)
		l.factsRead.Store(int64(len(l.codesRead)))
	}
}

func (l *clusterLoad) sendLetter(ctx context.Context) {
	if _, ok := l.post(ctx, l.lettersSent.Load(), "/messaging/v1/messages", letterToClinic("Hei")); ok {
		l.lettersSent.Add(1)
	}
}

// await waits for a text at a path of the admin listener, and bears with the errors that follow a fault.
func (l *clusterLoad) await(n *clusterNode, path, text string) {
	l.t.Helper()
	waitFor(l.t, text+" in "+path, func() bool {
		answer, err := n.impatientAdmin().Try(http.MethodGet, path, "")
		return err == nil && strings.Contains(answer.Body, text)
	})
}

// advance gives every job new work, and waits until the cluster has got on with it. absent may be nil.
func (l *clusterLoad) advance(absent *clusterNode) {
	l.t.Helper()
	l.rounds++
	facts := int64(l.rounds * factsPerRound)
	writes := l.rounds * writesPerRound
	factsBefore := l.factsRead.Load()
	lettersBefore := l.lettersSent.Load()
	l.provider.ehs.importVotes(facts-factsPerRound+1, facts)
	l.collector.Set(collector.State{Facts: voters.Facts(1, facts)})
	rows := companyRows(writes-writesPerRound+1, writes)
	l.isds.Deliver(asDataMessage(registers.Request{ID: fmt.Sprint(l.rounds), Write: true, Rows: rows}))

	present := l.nodes[slices.IndexFunc(l.nodes, func(n *clusterNode) bool { return n != absent })]
	l.await(present, "/admin/mirror/v1/status", fmt.Sprintf(`"lastSeqNo":%d`, facts))
	l.await(present, "/metrics", fmt.Sprintf(`roadside_evoters_facts{election="FOLLOWED"} %d`, facts))
	// Only half of the round's writes are awaited, so that the next fault meets the rest.
	testenv.WaitFor(l.t, "writes", func() bool { return len(l.registers.Writes()) > writes-writesPerRound/2 })
	testenv.WaitFor(l.t, "votes and letters", func() bool {
		return l.factsRead.Load() > factsBefore+3 && l.lettersSent.Load() > lettersBefore+3
	})
}

func (l *clusterLoad) finishAndCheck() {
	l.stopping.Store(true)
	l.callers.Wait()
	for _, name := range busyContexts {
		l.nodes[0].output("bulk", "cancel", name)
	}
	l.checkRunningLists()
	l.checkBulk()
	l.checkMessages()
}

func (l *clusterLoad) checkRunningLists() {
	n := l.nodes[2]
	provided := l.provider.ehs.output("evoters", "export", "RK")
	require.Equal(l.t, provided, n.output("mirror", "export", "RK"))
	require.Equal(l.t, provided, n.output("evoters", "export", "FOLLOWED"))

	rows := strings.Split(strings.TrimSpace(n.output("evoters", "export", "OWN")), "\n")
	require.Len(l.t, rows[1:], int(l.votesBegun.Load()))
	for vote := int64(1); vote <= l.votesBegun.Load(); vote++ {
		seqNo, _ := l.seqNos.Load(vote)
		require.Contains(l.t, rows[seqNo.(int64)], fmt.Sprintf("%d,%s,", seqNo, voters.Vote(vote).IDCode))
	}
	for i, code := range l.codesRead {
		require.Contains(l.t, rows[i+1], code, "what a consumer has read stays")
	}
}

func (l *clusterLoad) checkBulk() {
	testenv.WaitFor(l.t, "an acceptance and a result for each data message", func() bool {
		return len(l.isds.Sent()) >= 2*l.rounds
	})
	writes := l.registers.Writes()
	for round := 1; round <= l.rounds; round++ {
		part := decodeJSON[gen.ResultPart](l.t, l.nodes[0].output("bulk", "result", fmt.Sprint(round), "--json"))
		require.Len(l.t, part.Items, writesPerRound)
		for _, item := range part.Items {
			requireMadeAtMostOnce(l.t, item, writes)
		}
	}
	replies := map[string]int{}
	for _, message := range l.isds.Sent() {
		replies[message.Annotation]++
		require.Equal(l.t, 1, replies[message.Annotation], message.Annotation)
	}
	require.Len(l.t, replies, 2*l.rounds)
	peaks := l.registers.TakePeaks()
	require.Equal(l.t, clusterInFlight, peaks.Total, "the limit is reached, and never passed")
	for name, peak := range peaks.ByContext {
		require.LessOrEqual(l.t, peak, clusterInFlightPerContext, name)
	}
}

func (l *clusterLoad) checkMessages() {
	letters := int(l.lettersSent.Load())
	outgoing := l.nodes[0].admin("/messaging/v1")
	incoming := l.clinic.admin("/messaging/v1")
	waitFor(l.t, "every receipt", func() bool { return countMessages(outgoing, "state=acknowledged") >= letters })
	require.Equal(l.t, letters, countMessages(outgoing, ""))
	require.Equal(l.t, letters, countMessages(incoming, ""))
	outgoing.Get("/dead-letters").Expect(200, `"deadLetters":[]`)
}
