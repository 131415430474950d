package cache_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/cache"
)

func TestAValueServesUntilARefreshSucceeds(t *testing.T) {
	t.Parallel()
	var c cache.Cache[int, string]
	down := errors.New("down")
	gives := func(value string, err error) func(context.Context) (string, time.Time, error) {
		return func(context.Context) (string, time.Time, error) { return value, time.Now().Add(time.Hour), err }
	}
	cached := func(ctx context.Context) string {
		value, err := c.Get(ctx, 1, time.Time{}, gives("first", nil))
		require.NoError(t, err)
		return value
	}
	require.Equal(t, "first", cached(t.Context()))
	for range 2 {
		_, err := c.Get(t.Context(), 1, time.Now(), gives("", down))
		require.ErrorIs(t, err, down)
		value, err := c.Get(t.Context(), 1, time.Time{}, gives("", down))
		require.NoError(t, err)
		require.Equal(t, "first", value)
	}

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	began := time.Now()
	release := make(chan struct{})
	slowFetch := func(ctx context.Context) (string, time.Time, error) {
		<-release
		return gives("second", nil)(ctx)
	}
	_, err := c.Get(ended, 1, began, slowFetch)
	require.ErrorIs(t, err, context.Canceled)
	require.Equal(t, "first", cached(ended), "nobody else waits for a refresh")
	close(release)
	value, err := c.Get(t.Context(), 1, began, gives("", down))
	require.NoError(t, err)
	require.Equal(t, "second", value)
	require.Equal(t, "second", cached(t.Context()))
}
