package bounded_test

import (
	"bytes"
	"crypto/rand"
	"io"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/bounded"
)

func TestAStreamWithinTheLimitIsReadWhole(t *testing.T) {
	t.Parallel()
	for _, size := range []int{0, 1, bounded.MiB - 1, bounded.MiB, bounded.MiB + 1, 2 * bounded.MiB} {
		content := make([]byte, size)
		_, _ = rand.Read(content) // It never fails.
		read, err := bounded.Read(iotest.HalfReader(bytes.NewReader(content)), 2*bounded.MiB)
		require.NoError(t, err)
		require.True(t, bytes.Equal(content, read), size)
	}
}

func TestReadingStopsOneBytePastTheLimit(t *testing.T) {
	t.Parallel()
	stream := bytes.NewReader(make([]byte, 3*bounded.MiB))
	_, err := bounded.Read(stream, 2*bounded.MiB)
	require.ErrorContains(t, err, "over the limit of 2 MiB")
	require.Equal(t, bounded.MiB-1, stream.Len())
}

func TestAFailedStreamIsNotTakenForWhole(t *testing.T) {
	t.Parallel()
	stream := io.MultiReader(bytes.NewReader([]byte("a")), iotest.ErrReader(io.ErrClosedPipe))
	_, err := bounded.Read(stream, bounded.MiB)
	require.ErrorIs(t, err, io.ErrClosedPipe)
}

func TestAnEndlessFileIsRefusedByName(t *testing.T) {
	t.Parallel()
	_, err := bounded.ReadFile("/dev/zero", bounded.MiB)
	require.ErrorContains(t, err, "read /dev/zero: it is over the limit of 1 MiB")
}
