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
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
)

const factsPerRound, writesPerRound = 100, 40

// clusterLoad is the applications around a cluster. Each repeats a call, on the next node, until it is answered.
type clusterLoad struct {
	*cluster
	rounds int
	// stopping lets each caller finish the call that it is repeating.
	stopping atomic.Bool
	callers  sync.WaitGroup

	nextVote, recorded, read, letters atomic.Int64
	// numbers are the acknowledged sequence numbers, by vote.
	numbers sync.Map
	seen    []string
}

func (c *cluster) startLoad() *clusterLoad {
	l := &clusterLoad{cluster: c}
	c.nodes[0].output("evoters", "open", "OWN")
	c.registers.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{Delay: 200 * time.Millisecond} })
	// Reads in two more contexts keep M busy throughout, and are cancelled at the end.
	for _, context := range []string{"X999.A", "X999.B"} {
		c.submit(registers.Request{ID: context, Context: context, Rows: registers.Rows("ico", registers.ICO, 1, 10_000)})
	}
	for _, call := range []func(context.Context){l.recordVote, l.recordVote, l.reader(), l.sendLetter} {
		l.callers.Add(1)
		testenv.Background(c.t, func(ctx context.Context) {
			defer l.callers.Done()
			for !l.stopping.Load() && backoff.Sleep(ctx, 200*time.Millisecond) {
				call(ctx)
			}
		})
	}
	return l
}

func (l *clusterLoad) post(ctx context.Context, first int64, base, path, key, body string) (answer apitest.Response, ok bool) {
	for n := first; ctx.Err() == nil; n++ {
		answer, err := l.nodes[n%3].impatient(base).With("Idempotency-Key", key).Try(http.MethodPost, path, body)
		if err == nil && answer.Status < 500 {
			return answer, assert.Less(l.t, answer.Status, 300, answer.Body)
		}
		backoff.Sleep(ctx, 20*time.Millisecond)
	}
	return answer, false
}

func (l *clusterLoad) recordVote(ctx context.Context) {
	n := l.nextVote.Add(1)
	vote := voters.Vote(n)
	answer, ok := l.post(ctx, n, "/admin/evoters/v1", "/elections/OWN/facts", fmt.Sprint(n), fmt.Sprintf(
		`{"facts":[{"idCode":%q,"voterName":%q,"kovCode":%q,"electoralDistrictNo":%d}]}`, vote.IDCode, vote.VoterName, vote.KOVCode, vote.District))
	var recording evotersadmin.Recording
	if ok && assert.NoError(l.t, json.Unmarshal([]byte(answer.Body), &recording)) {
		l.numbers.Store(n, recording.FirstSeqNo)
		l.recorded.Add(1)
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
		acknowledged := l.recorded.Load()
		answer, err := clients[0].Try(http.MethodGet, fmt.Sprint("/xroad/v1/elections/OWN/evotingsbatchfrom/", len(l.seen)+1), "")
		if err != nil || answer.Status >= 500 {
			return
		}
		var batch evotings.Batch
		if answer.Status != http.StatusNotFound { // That is how "no more" is said.
			batch = apitest.Decode[evotings.Batch](answer)
		}
		for _, fact := range batch.EVotingsBatch.BatchRecords {
			l.seen = append(l.seen, fact.IDCode)
			assert.EqualValues(l.t, len(l.seen), fact.SeqNo)
		}
		assert.GreaterOrEqual(l.t, int64(len(l.seen)), acknowledged)
		l.read.Store(int64(len(l.seen)))
	}
}

func (l *clusterLoad) sendLetter(ctx context.Context) {
	n := l.letters.Load()
	if _, ok := l.post(ctx, n, "/messaging/v1", "/messages", fmt.Sprint(n), string(health.Letter{From: health.Portal, To: health.Clinic, Text: "Hei"}.XML())); ok {
		l.letters.Add(1)
	}
}

// await takes a text of an admin API, and bears with the errors that follow a fault.
func (l *clusterLoad) await(n *clusterNode, path, text string) {
	l.t.Helper()
	waitFor(l.t, text+" in "+path, func() bool {
		answer, err := n.impatient("").Try(http.MethodGet, path, "")
		return err == nil && strings.Contains(answer.Body, text)
	})
}

// advance gives every job new work, and waits until the nodes but one have got on with it.
func (l *clusterLoad) advance(out *clusterNode) {
	l.t.Helper()
	l.rounds++
	facts, writes := int64(l.rounds*factsPerRound), l.rounds*writesPerRound
	read, letters := l.read.Load(), l.letters.Load()
	l.provider.importVotes(facts-factsPerRound+1, facts)
	l.collector.Set(collector.State{Facts: voters.Facts(1, facts)})
	l.isds.Deliver(byDataBox(registers.Request{ID: fmt.Sprint(l.rounds), Write: true, Rows: registers.Rows("ico", registers.ICO, writes-writesPerRound+1, writes)}))

	n := l.nodes[slices.IndexFunc(l.nodes, func(n *clusterNode) bool { return n != out })]
	l.await(n, "/admin/mirror/v1/status", fmt.Sprintf(`"lastSeqNo":%d`, facts))
	l.await(n, "/metrics", fmt.Sprintf(`roadside_evoters_facts{election="FOLLOWED"} %d`, facts))
	// Half of the writes, so that the next fault meets the rest.
	testenv.WaitFor(l.t, "writes", func() bool { return len(l.registers.Writes()) > writes-writesPerRound/2 })
	testenv.WaitFor(l.t, "votes and letters", func() bool { return l.read.Load() > read+3 && l.letters.Load() > letters+3 })
}

func (l *clusterLoad) finishAndCheck() {
	l.stopping.Store(true)
	l.callers.Wait()
	for _, context := range []string{"X999.A", "X999.B"} {
		l.nodes[0].output("bulk", "cancel", context)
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
	require.Len(l.t, rows[1:], int(l.nextVote.Load()))
	for vote := range l.nextVote.Load() {
		number, _ := l.numbers.Load(vote + 1)
		require.Contains(l.t, rows[number.(int64)], fmt.Sprintf("%d,%s,", number, voters.Vote(vote+1).IDCode))
	}
	for i, code := range l.seen {
		require.Contains(l.t, rows[i+1], code, "what a consumer has read stays")
	}
}

func (l *clusterLoad) checkBulk() {
	testenv.WaitFor(l.t, "an acceptance and a result for each data message", func() bool { return len(l.isds.Sent()) >= 2*l.rounds })
	writes := l.registers.Writes()
	for round := range l.rounds {
		var part gen.ResultPart
		require.NoError(l.t, json.Unmarshal([]byte(l.nodes[0].output("bulk", "result", fmt.Sprint(round+1), "--json")), &part))
		require.Len(l.t, part.Items, writesPerRound)
		for _, item := range part.Items {
			require.Equal(l.t, 1, writes[*item.Ico])
		}
	}
	replies := map[string]int{}
	for _, message := range l.isds.Sent() {
		replies[message.Annotation]++
		require.Equal(l.t, 1, replies[message.Annotation], message.Annotation)
	}
	require.Len(l.t, replies, 2*l.rounds)
	peaks := l.registers.TakePeaks()
	require.Equal(l.t, clusterM, peaks.Total, "M is reached, and never passed")
	for context, peak := range peaks.ByContext {
		require.LessOrEqual(l.t, peak, clusterMk, context)
	}
}

func (l *clusterLoad) checkMessages() {
	letters, outgoing, incoming := int(l.letters.Load()), l.nodes[0].admin("/messaging/v1"), l.clinic.admin("/messaging/v1")
	waitFor(l.t, "every receipt", func() bool {
		return countMessages(outgoing, "state=acknowledged") >= letters
	})
	require.Equal(l.t, []int{letters, letters}, []int{countMessages(outgoing, ""), countMessages(incoming, "")})
	outgoing.Get("/dead-letters").Expect(200, `"deadLetters":[]`)
}
