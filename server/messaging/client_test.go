package messaging_test

import (
	"context"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/messaging"
)

func inLatin1(document string) string {
	return strings.NewReplacer("UTF-8", "ISO-8859-1", "ø", "\xf8").Replace(document)
}

func TestTheGeneratedClientGivesDocumentsByteForByte(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	reply := inLatin1(letter(clinic, portal))
	require.Contains(t, reply, "ISO-8859-1")
	n.start(clinic, testenv.SQLite(t), func(c *messaging.Config) {
		c.Own[0].Answer = func(context.Context, amqpprofile.Message, []byte) ([]byte, error) {
			return []byte(reply), nil
		}
	})
	sender := n.start(portal, testenv.SQLite(t))
	authorize := func(_ context.Context, request *http.Request) error {
		request.Header.Set("Authorization", "Bearer app")
		return nil
	}
	client, err := gen.NewClientWithResponses(sender.adminURL, gen.WithRequestEditorFn(authorize))
	require.NoError(t, err)

	for _, document := range []string{letter(portal, clinic), inLatin1(letter(portal, clinic))} {
		fetched, err := client.GetDocumentWithResponse(t.Context(), sender.send(document).ID)
		require.NoError(t, err)
		content, err := fetched.XML200.Bytes()
		require.NoError(t, err)
		require.Equal(t, document, string(content))
	}

	request := strings.NewReader(letter(portal, clinic))
	called, err := client.CallWithBodyWithResponse(t.Context(), nil, "application/xml", request)
	require.NoError(t, err)
	content, err := called.XML200.Bytes()
	require.NoError(t, err)
	require.Equal(t, reply, string(content))
}
