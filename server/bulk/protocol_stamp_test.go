package bulk_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/pki/timestamp"
	"github.com/roadside-xroad/roadside/internal/sandbox/timestamps"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestAProtocolWaitsForItsTimeStamp(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		service, err := timestamps.Start(t.Context(), timestamps.Config{})
		require.NoError(t, err)
		t.Cleanup(service.Close)
		service.Behave(timestamps.Behaviour{WrongImprint: true})
		client := timestamp.Client{URL: service.URL(), Timeout: time.Minute}
		p := newWithDataBox(t, newDatabase(t), nil, func(f *installation) {
			f.config.DataBox.Protocols = f.config.DataBox.Protocols.WithTimeStamps(client.Stamp)
		})
		p.runDataBox()
		var found concern.Concern
		isConcern := func() bool {
			concerns, err := p.service.Concerns(t.Context())
			require.NoError(t, err)
			at := slices.IndexFunc(concerns, func(c concern.Concern) bool { return c.Code == "time_stamp_down" })
			if at >= 0 {
				found = concerns[at]
			}
			return at >= 0
		}
		require.False(t, isConcern())

		rejected := p.isds.Deliver(dataMessage(ourBox))
		waitFor(t, "the concern", isConcern)
		require.Equal(t, "1 protocol cannot be sent without a time stamp", found.Summary)
		require.Equal(t, "no time stamp: the service's stamp is wrong: it has the imprint of other data", found.Cause)

		// A reply without a seal does not wait.
		p.replies(p.isds.Deliver(dataMessage(ourBox, companies("1", 1).XML())), 1)
		require.Len(t, p.isds.Sent(), 1)

		service.Behave(timestamps.Behaviour{})
		sent, _ := p.replies(rejected, 1)
		testenv.RequireSealed(t, sent[0].Files[0].Content)
		testenv.RequireTimeStamped(t, sent[0].Files[0].Content, service.Authority())
		waitFor(t, "the concern's end", func() bool { return !isConcern() })
	})
}
