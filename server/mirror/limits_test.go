package mirror_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox/ehs"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/mirror"
)

func TestLimitsOfTheAPI(t *testing.T) {
	t.Parallel()
	v := newVIS3(t, testenv.SQLite(t))
	v.api.Get("/elections/RK/facts?limit=10000").Expect(200)
	v.api.Get("/elections/RK/facts?limit=10001").Expect(400)
	oversized := strings.Repeat(" ", mirror.MaxFinalListBytes+1)
	uploader := v.api.With("Expect", "100-continue")
	uploader.Do(http.MethodPut, "/elections/RK/final-list", oversized).Expect(413, "67108864 bytes")
}

func TestAResyncNamesOnlyTheFirstChanges(t *testing.T) {
	t.Parallel()
	v := newVIS3(t, testenv.SQLite(t))
	facts := voters.Facts(1, 101)
	v.provider.Set("RK", ehs.Election{Facts: voters.Facts(1, 101)})
	v.Sync("RK")
	for i := range facts {
		facts[i].District++
	}
	v.provider.Set("RK", ehs.Election{Facts: facts})
	resync, _, err := v.Resync(t.Context(), "RK")
	require.NoError(t, err)
	require.EqualValues(t, 101, resync.Changes.Changed)
	require.Len(t, resync.Changes.ChangedSeqNos, 100)
}
