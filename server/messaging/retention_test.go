package messaging_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
)

func TestTheRetentionDeletesOnlyEventsThatDecideNothing(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		n := newNetwork(t)
		senderDatabase := newDatabase(t)
		receiverDatabase := newDatabase(t)
		sender := n.start(portal, senderDatabase)
		receiver := n.start(clinic, receiverDatabase)
		acknowledged := sender.send(letter(portal, clinic)).ID
		sender.await(acknowledged, gen.StateAcknowledged)
		taken := receiver.inbox()[0].ID
		receiver.Post("/inbox/confirm", `{"messageIds":["`+taken+`"]}`).Expect(204)
		receiver.shows("/messages/"+taken, string(amqpprofile.ReceiptSent))
		unanswered := sender.send(letter(portal, third)).ID
		sender.await(unanswered, gen.StateSent)

		deleteBefore := func(moment time.Time) {
			for _, database := range []string{senderDatabase, receiverDatabase} {
				require.NoError(t, testdb.Open(t, database).Messaging().DeleteEvents(t.Context(), moment))
			}
		}
		deleteBefore(time.Now().AddDate(0, 0, -1))
		require.Equal(t, "queued sent acknowledged", historyOf(sender.await(acknowledged, gen.StateAcknowledged)))

		deleteBefore(time.Now().AddDate(0, 0, 1))
		require.Empty(t, historyOf(sender.await(acknowledged, gen.StateAcknowledged)))
		require.Equal(t, "queued sent", historyOf(sender.await(unanswered, gen.StateSent)))
		require.Equal(t, "received", historyOf(receiver.await(taken, gen.StateTaken)))
	})
}
