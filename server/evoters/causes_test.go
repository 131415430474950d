package evoters_test

import (
	"strings"
	"testing"

	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/evoters"
)

func TestARefusedRecordingNamesItsCauseAndField(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	e.fill("RK", nil)
	const path = "/elections/RK/facts"
	keyed := e.admin.With("Idempotency-Key", "k")
	secondRow := func(from, to string) string {
		return `{"facts":[` + goodFact + "," + strings.Replace(goodFact, from, to, 1) + `]}`
	}
	keyed.Post(path, secondRow(`"0068"`, `"68"`)).ExpectJSON(400, `{
		"code": "bad_request",
		"cause": "body_invalid",
		"message": "row 2: kovCode: want 4 digits, or FOREIGN",
		"details": [{"row": 2, "field": "kovCode", "message": "want 4 digits, or FOREIGN"}]
	}`)
	for _, number := range []string{":4.0", ":4e0"} {
		keyed.Post(path, secondRow(":4", number)).Expect(400, "row 2: electoralDistrictNo: want a whole number")
	}
	keyed.Post(path, "{").Expect(400, `"body_malformed"`)
	keyed.With("Content-Type", "text/plain").Post(path, oneFact).Expect(400, `"content_type_unsupported"`)
	keyed.With("Idempotency-Key", "a", "b").Post(path, oneFact).Expect(400, "Idempotency-Key: is given more than once")

	keyed.Post(path, oneFact).Expect(201)
	keyed.Post(path, secondRow("", "")).Expect(409, `"cause":"key_reused"`)
	e.admin.Post("/elections/RK/close", "").Expect(200)
	keyed.With("Idempotency-Key", "new").Post(path, oneFact).Expect(409, `"cause":"election_closed"`)
}
