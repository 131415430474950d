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
	context.Context //nolint:containedctx // The type is itself a context.
}

func (justWoken) Deadline() (time.Time, bool) { return time.Now().Add(-time.Millisecond), true }

type callFunc func(ctx context.Context, text string) error

// echo starts a peer that answers each call with the call itself, and counts the calls that arrive.
func echo(t *testing.T, maxReplyBytes int64) (call callFunc, arrived *atomic.Int64) {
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
	// The first round uses a new connection, and the second one that was kept.
	for answered := range int64(2) {
		require.ErrorAs(t, call(justWoken{Context: t.Context()}, "late"), new(*soap.NoReplyError))
		require.NoError(t, call(t.Context(), "in time"))
		require.Equal(t, answered+1, arrived.Load())
	}
}

func TestReplyLimit(t *testing.T) {
	t.Parallel()
	text := strings.Repeat("x", 5000)
	reply := soap.Envelope("").Element("a", text).Bytes()
	call, _ := echo(t, int64(len(reply)))
	require.NoError(t, call(t.Context(), text))
	require.ErrorIs(t, call(t.Context(), text+"x"), soap.ErrTooLarge)
}
