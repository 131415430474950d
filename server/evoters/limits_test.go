package evoters_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/evoters"
)

func TestLimitsOfARecording(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	e.fill("RK", nil)
	keyed := e.admin.With("Idempotency-Key", strings.Repeat("k", 255))
	tooMany := `{"facts":[` + strings.Repeat("{},", 10_000) + `{}]}`
	keyed.Post("/elections/RK/facts", tooMany).Expect(400, "maximum number of items is 10000")
	keyed.Post("/elections/RK/facts", strings.Replace(oneFact, ":4", ":10000", 1)).Expect(400, "electoralDistrictNo")
	overlongKey := e.admin.With("Idempotency-Key", strings.Repeat("k", 256))
	overlongKey.Post("/elections/RK/facts", oneFact).Expect(400, "Idempotency-Key")
	keyed.Post("/elections/RK/facts", strings.Replace(oneFact, ":4", ":9999", 1)).Expect(201)

	_, err := e.importFile("RK", header+strings.Repeat("1,A,0068,4\n", 21), "")
	require.ErrorContains(t, err, "the first 20 of 21 findings")
}
