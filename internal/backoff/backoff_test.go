package backoff_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

func TestDelayDoublesWithJitterUpToTheLimit(t *testing.T) {
	t.Parallel()
	policy := backoff.Policy{First: time.Second, Max: 30 * time.Second}
	meanByFailures := map[int]time.Duration{
		1:         time.Second,
		3:         4 * time.Second,
		1_000_000: 30 * time.Second,
	}
	for failures, mean := range meanByFailures {
		distinct := map[time.Duration]bool{}
		for range 50 {
			delay := policy.Delay(failures)
			require.InEpsilon(t, mean, delay, 0.501)
			distinct[delay] = true
		}
		require.Greater(t, len(distinct), 1)
	}
}
