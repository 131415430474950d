package e2e_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

var petsService = ehsID.Service("pets")

const (
	// headerFeeding names a call, whether or not that has an Idempotency-Key.
	headerFeeding = "Feeding"
	// backEndDelay is how long each call takes.
	backEndDelay = 20 * time.Millisecond
)

// zoo surrounds the gateway. A call goes from a node's proxy to the security server, to any node, and to the back end.
type zoo struct {
	cluster        *cluster
	securityServer http.Handler
	toNode         http.RoundTripper

	mu    sync.Mutex
	turns int64
	// answers has what the back end has answered to each call, which differs every time.
	answers map[string][]string
	// cutOff has the calls that a node was handed, and did not see through.
	cutOff map[string]bool
}

func startZoo(c *cluster) *zoo {
	z := &zoo{cluster: c, answers: map[string][]string{}, cutOff: map[string]bool{}}
	server, err := xroadtest.Start(xroadtest.Config{
		Certificate: testenv.Certificate(c.t, "security server"),
		WrapHandler: func(handler http.Handler) http.Handler {
			z.securityServer = handler
			return handler
		},
		WrapTransport: func(next http.RoundTripper) http.RoundTripper {
			z.toNode = next
			return z
		},
	})
	require.NoError(c.t, err)
	c.t.Cleanup(server.Close)
	server.AddClient(xroadtest.Client{ID: vis3ID, Certificates: pinOf(c.t, "vis3")})
	// The balancer puts in a node's address.
	service := xroadtest.Service{ID: petsService, URL: "https://127.0.0.1/pets/v1", Certificates: pinOf(c.t, "ehs")}
	require.NoError(c.t, server.AddService(c.t.Context(), service))
	server.Grant(vis3ID, petsService)
	return z
}

// RoundTrip is the load balancer before the nodes. It never hangs up, so it learns how each call has ended.
func (z *zoo) RoundTrip(r *http.Request) (*http.Response, error) {
	z.mu.Lock()
	z.turns++
	n := z.cluster.pick(z.turns)
	z.mu.Unlock()
	r = r.Clone(z.cluster.t.Context())
	r.URL.Host = n.xroadAddress
	// Go would silently repeat a call on a connection that has been used before.
	r.Close = true
	response, err := z.toNode.RoundTrip(r)
	if err != nil || response.StatusCode >= http.StatusInternalServerError {
		z.mu.Lock()
		defer z.mu.Unlock()
		z.cutOff[r.Header.Get(headerFeeding)] = true
	}
	return response, err
}

// ServeHTTP is the back end.
func (z *zoo) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	name := r.Header.Get(headerFeeding)
	answer := uuid.NewString()
	z.mu.Lock()
	z.answers[name] = append(z.answers[name], answer)
	z.mu.Unlock()
	backoff.Sleep(r.Context(), backEndDelay)
	fmt.Fprint(w, answer)
}

func (z *zoo) recall(name string) (answers []string, wasCutOff bool) {
	z.mu.Lock()
	defer z.mu.Unlock()
	return z.answers[name], z.cutOff[name]
}

// gatewayLoad makes calls with an Idempotency-Key, which it repeats, and calls without one, which it does not.
type gatewayLoad struct {
	*clusterLoad
	keyed   notes[[]apitest.Response]
	keyless notes[apitest.Response]
}

func (l *gatewayLoad) workloads() []*workload {
	return []*workload{
		{name: "gateway calls with a key", callers: 2, do: l.feedWithKey},
		{name: "gateway calls without a key", callers: 1, do: l.feedOnce},
	}
}

func keyedName(n int64) string   { return fmt.Sprint("keyed-", n) }
func keylessName(n int64) string { return fmt.Sprint("keyless-", n) }

func feeding(through entrance, name string) clusterCall {
	named := func(n *clusterNode, patience time.Duration) apitest.Client {
		return through(n, patience).With(headerFeeding, name)
	}
	return clusterCall{through: named, path: "/zoo/feedings", body: "{}"}
}

// repeat returns the answer to the nth call with a key, once that is no longer under way.
func (l *gatewayLoad) repeat(ctx context.Context, n int64) apitest.Response {
	for {
		answer, ok := l.insist(ctx, feeding(entrance(byProxy).withKey(keyedName(n)), keyedName(n)))
		if !ok || answer.Header.Get("Retry-After") == "" {
			return answer
		}
	}
}

// feedWithKey repeats even a call that has been answered.
func (l *gatewayLoad) feedWithKey(ctx context.Context, n int64) {
	first := l.repeat(ctx, n)
	l.pace.pause(ctx)
	l.keyed.add(n, []apitest.Response{first, l.repeat(ctx, n)})
}

// feedOnce notes an empty answer if the call was cut off.
func (l *gatewayLoad) feedOnce(_ context.Context, n int64) {
	answer, err := l.try(feeding(byProxy, keylessName(n)), firstPatience)
	if err != nil {
		answer = apitest.Response{}
	}
	l.keyless.add(n, answer)
}

func outcomeOf(answer apitest.Response) gateway.Outcome {
	var failure gateway.Failure
	_ = json.Unmarshal([]byte(answer.Body), &failure) // Any other answer has no outcome.
	return failure.Outcome
}

func (l *gatewayLoad) check() {
	l.checkKeyed()
	for n, told := range l.keyless.byWork {
		made, _ := l.zoo.recall(keylessName(n))
		require.LessOrEqual(l.t, len(made), 1, "a POST without a key is never repeated")
		if told.Status == http.StatusOK {
			require.Equal(l.t, []string{told.Body}, made)
		}
		if outcomeOf(told) == gateway.NotMade {
			require.Empty(l.t, made, told.Body)
		}
	}
}

func (l *gatewayLoad) checkKeyed() {
	// A slow node may record an answer at any time, so the operator's list is read both before and after the repeats.
	listed := l.listedAsUnknown()
	// unknown counts the calls that stay so, and unexplained those of them that no node died with.
	unknown := 0
	unexplained := 0
	for n, told := range l.keyed.byWork {
		if told[len(told)-1].Status != http.StatusOK {
			// A call is also unknown while its node is frozen, and has its answer once that wakes.
			told = append(told, l.repeat(l.t.Context(), n))
		}
		made, wasCutOff := l.zoo.recall(keyedName(n))
		require.LessOrEqual(l.t, len(made), 1, "a call with a key is made at most once")
		for _, answer := range told {
			if answer.Status == http.StatusOK {
				require.Equal(l.t, []string{answer.Body}, made)
				continue
			}
			answer.Expect(http.StatusConflict, "is unknown, and it is not made again")
		}
		if told[len(told)-1].Status == http.StatusOK {
			continue
		}
		unknown++
		if told[0].Status == http.StatusOK || !wasCutOff {
			unexplained++
		}
	}
	l.t.Logf("%d gateway calls of unknown outcome", unknown)
	require.GreaterOrEqual(l.t, listed, unknown, "an operator is shown each")
	// An answer that comes while the database is away is passed on unrecorded, and is lost if its node then dies.
	unrecorded := l.logged("the end of a call is not recorded yet")
	unexplained += l.listedAsUnknown() - unknown
	require.LessOrEqual(l.t, unexplained, unrecorded, "only a call that was cut off is unknown")
}

func (l *gatewayLoad) listedAsUnknown() int {
	return strings.Count(l.nodes[0].output("gateway", "unknown"), "POST /feedings")
}
