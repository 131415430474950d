package mirror_test

import (
	"net/http"
	"testing"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestAnAmbiguousFinalListIsNotLoaded(t *testing.T) {
	t.Parallel()
	const (
		path   = "/elections/RK/final-list"
		first  = `{"0000.1":{"0068":["10001010013"]}}`
		second = `{"0000.2":{"0305":["10001010024"]}}`
		row    = `{"idcode":"10001010013"}` + "\n"
	)
	v := newVIS3(t, testenv.SQLite(t))
	for file, cause := range map[string]string{
		`{"onlinevoters":` + first + `,"onlinevoters":` + second + `}`:    "the key onlinevoters is repeated",
		`{"onlinevoters":` + first + `,"OnlineVoters":` + second + `}`:    "the key onlinevoters is repeated",
		`{"election":"KOV","election":"RK","onlinevoters":` + first + `}`: "the key election is repeated",
		`{"onlinevoters":{"0000.1":{"0068":["10001010013"],"0068":[]}}}`:  "the key onlinevoters.*.* is repeated",
		`{"onlinevoters":` + first + `}]`:                                 "goes on",
		row + `{"idcode":"10001010024","note":1,"note":2}`:                "line 2: the key * is repeated",
		`[` + row + `]}`: "not valid JSON",
	} {
		v.api.Do(http.MethodPut, path, file).Expect(400, cause)
	}
	v.api.Get("/elections/RK/reconciliation").Expect(404)

	// The names of districts are free, and a table may be JSON Lines.
	cased := `{"onlinevoters":{"a":{"0068":["10001010013"]},"A":{"0068":["10001010024"]}}}`
	v.api.Do(http.MethodPut, path, cased).Expect(200, `"finalVoters":2`)
	v.api.Do(http.MethodPut, path, row+`{"idcode":"10001010024"}`).Expect(200, `"finalVoters":2`)
}
