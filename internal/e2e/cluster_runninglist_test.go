package e2e_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/evotersadmin"
	"github.com/roadside-xroad/roadside/gen/evotings"
	"github.com/roadside-xroad/roadside/gen/mirroradmin"
	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
)

// runningListLoad has three elections: the cluster records OWN, mirrors RK, and follows a collector as FOLLOWED.
type runningListLoad struct {
	*clusterLoad
	// seqNos has each vote's acknowledged sequence number.
	seqNos        notes[int64]
	votesRecorded atomic.Int64
	// codesRead are the personal codes that the consumer has read, in order.
	codesRead []string
	collected int64
}

func newRunningListLoad(l *clusterLoad) *runningListLoad {
	l.nodes[0].output("evoters", "open", "OWN")
	l.provider.ehs.output("evoters", "open", "RK")
	return &runningListLoad{clusterLoad: l}
}

func (l *runningListLoad) workloads() []*workload {
	return []*workload{
		{name: "votes", callers: 2, do: l.recordVote},
		{name: "polls for facts", callers: 1, do: l.readFacts},
		{name: "mirrored facts", callers: 1, do: l.feedMirror},
		{name: "collected facts", callers: 1, do: l.feedCollector},
	}
}

func (l *runningListLoad) recordVote(ctx context.Context, n int64) {
	recording, ok := obtain[evotersadmin.Recording](ctx, l.clusterLoad, clusterCall{
		through: entrance(byAdmin).withKey(n),
		path:    "/admin/evoters/v1/elections/OWN/facts",
		body:    recordingBody(n),
		moment:  atVote,
	})
	if ok {
		l.seqNos.add(n, recording.FirstSeqNo)
		l.votesRecorded.Add(1)
	}
}

// readFacts demands that what was acknowledged before a poll is there, on any node, with no gap.
func (l *runningListLoad) readFacts(ctx context.Context, _ int64) {
	acknowledged := l.votesRecorded.Load()
	path := fmt.Sprint("/xroad/v1/elections/OWN/evotingsbatchfrom/", len(l.codesRead)+1)
	answer, ok := l.insist(ctx, clusterCall{through: byXRoad(vis3ID), path: path, moment: atFactsServed})
	if !ok {
		return
	}
	var batch evotings.Batch
	hasFacts := answer.Status != http.StatusNotFound
	if err := json.Unmarshal([]byte(answer.Body), &batch); hasFacts && err != nil {
		l.t.Errorf("a batch cannot be read: %v", err)
		return
	}
	for _, fact := range batch.EVotingsBatch.BatchRecords {
		l.codesRead = append(l.codesRead, fact.IDCode)
		assert.EqualValues(l.t, len(l.codesRead), fact.SeqNo)
	}
	assert.GreaterOrEqual(l.t, int64(len(l.codesRead)), acknowledged)
}

func (l *runningListLoad) feedMirror(ctx context.Context, n int64) {
	recordUntilAnswered(ctx, l.provider.ehs.admin("/admin/evoters/v1"), n)
	status := clusterCall{through: byAdmin, path: "/admin/mirror/v1/status"}
	poll(ctx, l.clusterLoad, status, func(status mirroradmin.Status) bool {
		return len(status.Elections) > 0 && status.Elections[0].LastSeqNo >= n
	})
}

func (l *runningListLoad) feedCollector(ctx context.Context, n int64) {
	l.collected = n
	l.collector.Set(collector.State{Facts: voters.Facts(1, n)})
	list := clusterCall{through: byAdmin, path: "/admin/evoters/v1/elections"}
	poll(ctx, l.clusterLoad, list, func(list evotersadmin.Elections) bool {
		return slices.ContainsFunc(list.Elections, func(election evotersadmin.Election) bool {
			return election.Name == "FOLLOWED" && election.LastSeqNo >= n
		})
	})
}

func (l *runningListLoad) check() {
	n := l.nodes[2]
	require.Equal(l.t, l.provider.ehs.output("evoters", "export", "RK"), n.output("mirror", "export", "RK"))

	var collected []string
	for _, f := range voters.Facts(1, l.collected) {
		row := fmt.Sprintf("%d,%s,%s,%s,%d", f.SeqNo, f.IDCode, f.VoterName, f.KOVCode, f.District)
		collected = append(collected, row)
	}
	require.Equal(l.t, collected, exportedFacts(n, "FOLLOWED"))

	rows := exportedFacts(n, "OWN")
	require.Len(l.t, rows, len(l.seqNos.byWork))
	for vote, seqNo := range l.seqNos.byWork {
		require.Contains(l.t, rows[seqNo-1], fmt.Sprintf("%d,%s,", seqNo, voters.Vote(vote).IDCode))
	}
	for i, code := range l.codesRead {
		require.Contains(l.t, rows[i], code, "what a consumer has read stays")
	}
}

func exportedFacts(n *clusterNode, election string) (rows []string) {
	return strings.Split(strings.TrimSpace(n.output("evoters", "export", election)), "\n")[1:]
}
