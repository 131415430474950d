package messaging_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestARefusalNamesItsCauseAndField(t *testing.T) {
	t.Parallel()
	s := newNetwork(t).start(portal, testenv.SQLite(t))
	for query, want := range map[string]string{
		"/inbox?herId=":                       "herId: is empty",
		"/inbox?herId=99999999999":            "herId: is out of range",
		"/inbox?limit=1&limit=2":              "limit: is given more than once",
		"/messages?from=2026-12-21":           "from: want a time such as 2026-12-21T09:00:00Z",
		"/messages?from=2026-02-30T09:00:00Z": "from: want a time such as 2026-12-21T09:00:00Z",
	} {
		s.Get(query).Expect(400, `"cause":"parameter_invalid"`, `"message":"`+want+`"`)
	}
	good := letter(portal, clinic)
	s.Post("/messages?toHerID=900003", good).Expect(400, `"cause":"parameter_misspelt"`, "did you mean toHerId?")
	s.Post("/messages", good[:len(good)-5]).Expect(400, `"cause":"document_refused"`, `"protocolCode":"T01"`)
	s.Post("/messages", letter(portal, 7)).Expect(400, `"cause":"receiver_unreachable"`, `"protocolCode":"transport:`)
	// A search has no effect, so a name that is no parameter is only ignored.
	s.Get("/messages?herID=1").Expect(200, `"messages":[]`)
}

func TestAnActionOnManyIsNotTakenForAnID(t *testing.T) {
	t.Parallel()
	s := newNetwork(t).start(portal, testenv.SQLite(t))
	answer := s.Do("OPTIONS", "/dead-letters/replay", "").Expect(405, `"cause":"method_unsupported"`)
	require.Equal(t, "POST", answer.Header.Get("Allow"))
}

func TestALinkNamesTheNodesOnWhichItIsUp(t *testing.T) {
	t.Parallel()
	newNetwork(t).start(portal, testenv.SQLite(t)).shows("/links", `"nodes":[{`)
}
