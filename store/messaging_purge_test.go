package store_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/store/messaging"
)

func TestAPurgeThatFailsCountsOnlyWhatItHasCommitted(t *testing.T) {
	t.Parallel()
	const own = amqpprofile.HERID(900001)
	ctx := t.Context()
	location := testenv.SQLite(t)
	store := testdb.Open(t, location).Messaging()
	require.NoError(t, store.Write(ctx, func(tx messaging.Tx) error {
		for i := range 203 {
			id := fmt.Sprint("message ", i)
			m := amqpprofile.Message{ID: id, MsgID: id, Own: own, State: amqpprofile.Acknowledged, CreatedAt: monday}
			require.NoError(t, tx.Add(ctx, &m, amqpprofile.Event{Kind: m.State}))
		}
		return nil
	}))
	// A deferred constraint lets the second batch do all its work, and fails only its commit.
	require.NoError(t, testenv.ExecSQL(t, location, `
		CREATE TABLE orphans (message_key INTEGER REFERENCES messaging_messages DEFERRABLE INITIALLY DEFERRED);
		CREATE TRIGGER spoil AFTER UPDATE ON messaging_messages WHEN NEW.key > 200
		BEGIN INSERT INTO orphans VALUES (-1); END`))

	count, err := store.Purge(ctx, []amqpprofile.HERID{own}, monday.Add(time.Hour), false)
	require.Error(t, err)
	require.Equal(t, 200, count)
}
