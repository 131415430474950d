package soap_test

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/soap"
)

// justWoken is a context in a process that was frozen: its deadline has passed, but its timer has not run yet.
type justWoken struct {
	context.Context //nolint:containedctx // It is one.
}

func (justWoken) Deadline() (time.Time, bool) { return time.Now().Add(-time.Millisecond), true }

func echo(t *testing.T, maxReplyBytes int64) (call func(ctx context.Context, text string) error, arrived *atomic.Int64) {
	t.Helper()
	arrived = new(atomic.Int64)
	peer := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		arrived.Add(1)
		body, _ := io.ReadAll(r.Body)
		_, _ = w.Write(body)
	}))
	t.Cleanup(peer.Close)
	client := soap.NewClient(peer.Client().Transport.(*http.Transport).TLSClientConfig, maxReplyBytes)
	t.Cleanup(client.Close)
	return func(ctx context.Context, text string) error {
		_, err := client.Call(ctx, peer.URL, "", soap.Envelope("").Element("a", text))
		return err
	}, arrived
}

func TestNothingIsSentAfterTheDeadline(t *testing.T) {
	t.Parallel()
	call, arrived := echo(t, 1000)
	for answered := range int64(2) { // On a new connection, and on one that was kept.
		require.ErrorAs(t, call(justWoken{t.Context()}, "late"), new(*soap.NoReplyError))
		require.NoError(t, call(t.Context(), "in time"))
		require.Equal(t, answered+1, arrived.Load())
	}
}

func TestReplyLimit(t *testing.T) {
	t.Parallel()
	text := strings.Repeat("x", 5000)
	call, _ := echo(t, int64(len(soap.Envelope("").Element("a", text).Bytes())))
	require.NoError(t, call(t.Context(), text))
	require.ErrorIs(t, call(t.Context(), text+"x"), soap.ErrTooLarge)
}
