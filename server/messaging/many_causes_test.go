package messaging_test

import (
	"testing"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestARefusalAmongManyHasItsCause(t *testing.T) {
	t.Parallel()
	s := newNetwork(t).start(portal, testenv.SQLite(t))
	s.Post("/messages/dismiss", `{"messageIds":["a"]}`).Expect(200, `"cause":"message_unknown"`)
}
