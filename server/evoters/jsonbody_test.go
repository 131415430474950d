package evoters_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/evoters"
)

func TestAnAmbiguousRecordingStoresNothing(t *testing.T) {
	t.Parallel()
	const (
		first  = `{"idCode":"10001010013","voterName":"NÄIDIS ESIMENE","kovCode":"0068","electoralDistrictNo":4}`
		second = `{"idCode":"10001010024","voterName":"NÄIDIS TEINE","kovCode":"0068","electoralDistrictNo":4}`
	)
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	_, err := e.service.Open(t.Context(), "RK")
	require.NoError(t, err)
	recorder := e.admin.With("Idempotency-Key", "k")
	for body, cause := range map[string]string{
		`{"facts":[` + first + "]}\n" + `{"facts":[` + second + `]}`: "goes on after its JSON value",
		`{"facts":[` + first + `]},` + second + `]}`:                 "goes on after its JSON value",
		`{"facts":[` + first + `],"facts":[` + second + `]}`:         "the key facts is repeated",
	} {
		recorder.Post("/elections/RK/facts", body).Expect(400, cause)
	}
	require.Empty(t, e.stored("RK"))
	recorder.Post("/elections/RK/facts", `{"facts":[`+first+`,`+second+"]}\n").Expect(201, `"added":2`)
}
