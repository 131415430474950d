package e2e_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// moment is a kind of call between a node and a counterpart. Every strike waits for one, and hits the node that has
// that call under way. So none falls on an idle cluster, and a service that stands still fails the test.
type moment string

const (
	atVote           moment = "a vote's recording"
	atFactsServed    moment = "the serving of facts"
	atMirrorBatch    moment = "the mirror's batch"
	atCollector      moment = "a call to the collector"
	atBulkSubmission moment = "a bulk request's submission"
	atBulkRead       moment = "a bulk read"
	atBulkWrite      moment = "a bulk write"
	atBulkReply      moment = "a bulk request's data message"
	atIntake         moment = "the data box's intake"
	atFormOrder      moment = "an extract's order"
	atFormRead       moment = "a form's read of the registers"
	atRecords        moment = "a call to the records service"
	atFormReply      moment = "a form's data message"
	atLetterPosted   moment = "a letter's posting"
	atLetterSent     moment = "a letter's sending"
	atReceipt        moment = "a receipt's arrival"
	atSecurityServer moment = "the gateway's call to the security server"
	atBackEnd        moment = "the gateway's call to the back end"
	// atNoMoment is a call at which no strike is aimed.
	atNoMoment moment = ""
)

var moments = []moment{
	atVote, atFactsServed, atMirrorBatch, atCollector,
	atBulkSubmission, atBulkRead, atBulkWrite, atBulkReply, atIntake,
	atFormOrder, atFormRead, atRecords, atFormReply,
	atLetterPosted, atLetterSent, atReceipt, atSecurityServer, atBackEnd,
}

// phase is how far a call has come.
type phase int

const (
	// asked is before the call is carried out.
	asked phase = iota
	// carriedOut is after that, and before the node or the application has the answer.
	carriedOut
)

// blow is what is done to a node: a freeze for so long, or a kill.
type blow time.Duration

const (
	kill blow = 0
	// shortFreeze ends within every lease. longFreeze outlasts the longest, which is that on filing a form's reply.
	shortFreeze = blow(400 * time.Millisecond)
	longFreeze  = blow(8 * time.Second)
)

// blows are shuffled among the moments of each round, twice over.
var blows = []blow{kill, kill, kill, kill, kill, shortFreeze, shortFreeze, shortFreeze, longFreeze}

const (
	// maxLag lets a strike reach what follows a call, such as the transaction that stores its answer.
	maxLag = 15 * time.Millisecond
	// strikesAhead is how many strikes wait for their moments at once. With only one, the test would
	// spend most of its time on services that are waiting for a lease to run out.
	strikesAhead = 6
)

type strike struct {
	moment moment
	phase  phase
	blow   blow
	// lag is how long the call goes on before the blow. With none, the call is held for it.
	lag time.Duration
}

// planStrikes returns whole rounds, each with one strike at every moment.
func planStrikes(t *testing.T) (plan []strike) {
	t.Helper()
	seed := numberFromEnvironment(t, "ROADSIDE_SEED", "2023")
	least := numberFromEnvironment(t, "ROADSIDE_DISTURBANCES", "1")
	t.Logf("ROADSIDE_SEED=%d ROADSIDE_DISTURBANCES=%d", seed, least)
	random := rand.New(rand.NewPCG(seed, 0))
	for uint64(len(plan)) < least {
		blowOrder := random.Perm(len(moments))
		for i, at := range random.Perm(len(moments)) {
			planned := strike{moment: moments[at], phase: phase(random.IntN(2)), blow: blows[blowOrder[i]%len(blows)]}
			if random.IntN(2) == 0 {
				planned.lag = time.Duration(random.Int64N(int64(maxLag)))
			}
			plan = append(plan, planned)
		}
	}
	return plan
}

func numberFromEnvironment(t *testing.T, name, fallback string) uint64 {
	t.Helper()
	number, err := strconv.ParseUint(cmp.Or(os.Getenv(name), fallback), 10, 64)
	require.NoError(t, err, "%s must be a whole number", name)
	return number
}

// storm deals planned strikes as their moments come.
type storm struct {
	mu      sync.Mutex
	waiting []strike
	// isArmed is false from a strike's moment until the test has revived its victim, so one node is down at a time.
	isArmed, isStriking bool
	dealt               map[blow]int
	freezes             sync.WaitGroup
}

// pass is told of every call, and reports whether its node has been killed before it could go on.
func (s *storm) pass(n *clusterNode, at moment, reached phase) (killed bool) {
	due, found := s.take(n, at, reached)
	if !found {
		return false
	}
	if due.lag > 0 {
		time.AfterFunc(due.lag, func() { s.hit(n, due.blow) })
		return false
	}
	s.hit(n, due.blow)
	return due.blow == kill
}

func (s *storm) take(n *clusterNode, at moment, reached phase) (due strike, found bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	next := s.waiting[:min(len(s.waiting), strikesAhead)]
	i := slices.IndexFunc(next, func(planned strike) bool { return planned.moment == at && planned.phase == reached })
	if i < 0 || !s.isArmed || !n.isUp() {
		return strike{}, false
	}
	due = s.waiting[i]
	s.waiting = slices.Delete(s.waiting, i, i+1)
	s.isArmed = false
	s.isStriking = true
	return due, true
}

func (s *storm) hit(n *clusterNode, with blow) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.isStriking = false
	if with == kill && n.kill() {
		s.dealt[with]++
	}
	if with != kill && n.freeze() {
		s.dealt[with]++
		s.freezes.Go(func() {
			time.Sleep(time.Duration(with))
			n.thaw()
		})
	}
}

// arm lets one of the waiting strikes fall, and returns those that may.
func (s *storm) arm() (next []moment) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.isArmed = true
	for _, planned := range s.waiting[:min(len(s.waiting), strikesAhead)] {
		next = append(next, planned.moment)
	}
	return next
}

func (s *storm) hasStruck() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return !s.isArmed && !s.isStriking
}

func (s *storm) strikes() int { return s.dealt[kill] + s.dealt[shortFreeze] + s.dealt[longFreeze] }

// calm waits for the last freeze to end.
func (s *storm) calm(t *testing.T) {
	t.Helper()
	s.freezes.Wait()
	t.Logf("%d kills, %d short freezes and %d long ones, each at a call under way",
		s.dealt[kill], s.dealt[shortFreeze], s.dealt[longFreeze])
}

// strikeNext returns when a strike has fallen, and a killed node runs again.
func (c *cluster) strikeNext() {
	c.t.Helper()
	next := c.storm.arm()
	c.await(fmt.Sprintf("one of %q", next), c.storm.hasStruck)
	c.revive()
}
