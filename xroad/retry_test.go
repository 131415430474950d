package xroad_test

import (
	"context"
	"net/http"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

func TestAPostIsRepeatedAfterALostAnswerOnlyIfItIsMarked(t *testing.T) {
	t.Parallel()
	c := newChain(t, chainConfig{})
	lostAnswer := xroadtest.Fault{Error: xroad.ErrIO, AfterDelivery: true}

	c.failOnce(lostAnswer)
	_, err := c.call(t.Context(), http.MethodPost, "plain", nil)
	require.ErrorIs(t, err, xroad.ErrIO)

	c.failOnce(lostAnswer)
	got, err := c.call(xroad.Repeatable(t.Context()), http.MethodPost, "marked", nil)
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, got.status)

	c.mu.Lock()
	defer c.mu.Unlock()
	require.Equal(t, []string{"plain", "marked", "marked"}, c.bodies)
	require.NotContains(t, c.delivered[2].Header, "Idempotency-Key")
}

func TestA429IsWaitedOutWhereThatIsWantedAndSafe(t *testing.T) {
	t.Parallel()
	const past = "Mon, 01 Jan 2001 00:00:00 GMT"
	const future = "Fri, 01 Jan 2900 00:00:00 GMT"
	for name, test := range map[string]struct {
		method, retryAfter string
		limit              time.Duration
		marked             bool
		wantCalls          int64
	}{
		"by default":       {method: "GET", retryAfter: "0", wantCalls: 1},
		"a GET":            {method: "GET", retryAfter: "0", limit: time.Second, wantCalls: 2},
		"a POST":           {method: "POST", retryAfter: "0", limit: time.Second, wantCalls: 1},
		"a marked POST":    {method: "POST", retryAfter: "0", limit: time.Second, marked: true, wantCalls: 2},
		"at the limit":     {method: "GET", retryAfter: "1", limit: time.Second, wantCalls: 2},
		"over the limit":   {method: "GET", retryAfter: "2", limit: time.Second, wantCalls: 1},
		"a huge number":    {method: "GET", retryAfter: "99999999999999999999", limit: time.Hour, wantCalls: 1},
		"a past date":      {method: "GET", retryAfter: past, limit: time.Millisecond, wantCalls: 2},
		"a distant date":   {method: "GET", retryAfter: future, limit: time.Hour, wantCalls: 1},
		"no wait is named": {method: "GET", retryAfter: "soon", limit: time.Second, wantCalls: 2},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var calls atomic.Int64
			refuseOnce := func(w http.ResponseWriter, _ *http.Request) {
				if calls.Add(1) == 1 {
					w.Header().Set("Retry-After", test.retryAfter)
					w.WriteHeader(http.StatusTooManyRequests)
				}
			}
			config := xroad.ConsumerConfig{MaxRetryAfter: test.limit}
			c := newChain(t, chainConfig{consumer: config, handler: refuseOnce})
			ctx := t.Context()
			if test.marked {
				ctx = xroad.Repeatable(ctx)
			}
			got, err := c.call(ctx, test.method, "", nil)
			require.NoError(t, err)
			require.Equal(t, test.wantCalls, calls.Load())
			require.Equal(t, test.wantCalls == 2, got.status == http.StatusOK)
		})
	}
}

func TestWaitingOutA429EndsWithTheAttemptsOrTheContext(t *testing.T) {
	t.Parallel()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var calls atomic.Int64
	refuse := func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "0")
		if calls.Add(1) > xroad.DefaultAttempts {
			w.Header().Set("Retry-After", "3600")
			time.AfterFunc(50*time.Millisecond, cancel)
		}
		w.WriteHeader(http.StatusTooManyRequests)
	}
	c := newChain(t, chainConfig{consumer: xroad.ConsumerConfig{MaxRetryAfter: time.Hour}, handler: refuse})

	got, err := c.call(ctx, http.MethodGet, "", nil)
	require.NoError(t, err)
	require.Equal(t, http.StatusTooManyRequests, got.status)
	require.EqualValues(t, xroad.DefaultAttempts, calls.Load())

	_, err = c.call(ctx, http.MethodGet, "", nil)
	require.ErrorIs(t, err, context.Canceled)
}

func TestTheLongestWaitCannotBeNegative(t *testing.T) {
	t.Parallel()
	config := xroad.ConsumerConfig{SecurityServer: "http://ss.test", Client: alice, MaxRetryAfter: -1}
	_, err := xroad.NewConsumer(config)
	require.ErrorContains(t, err, "after a 429 cannot be negative")
}
