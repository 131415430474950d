package auth

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
)

// The clock inside synctest is simulated, so these times are exact whatever the machine's speed.
func TestWrongTokensAreSlowedAndRightOnesNever(t *testing.T) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		gate := FixedGate([]Token{{Name: "anna", Role: Viewer, Secret: "right"}})
		waitFor := func(secret string) time.Duration {
			began := time.Now()
			_, admitted := gate.Admit(t.Context(), secret)
			require.Equal(t, secret == "right", admitted)
			return time.Since(began)
		}
		for range freeMistakes {
			require.Zero(t, waitFor("wrong"))
		}
		require.Equal(t, mistakeInterval, waitFor("wrong"))
		require.Zero(t, waitFor("right"))
		require.Zero(t, waitFor(""), "a call without a token is no guess")

		hungUp, hangUp := context.WithCancel(t.Context())
		hangUp()
		for range 1000 {
			gate.Admit(hungUp, "wrong")
		}
		require.Zero(t, waitFor("right"))
		require.Equal(t, longestRefusal, waitFor("wrong"))
		time.Sleep(freeMistakes * mistakeInterval)
		require.Zero(t, waitFor("wrong"), "the gate has forgotten the guesses")
	})
}
