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

func checkIdempotencyKeys(t *testing.T, location string, holds func(text string) bool) {
	t.Helper()
	const own = amqpprofile.HERID(900001)
	ctx := t.Context()
	store := testdb.Open(t, location).Messaging()
	keys := []string{"letter-to-99999912345", "letter-to-99999954321", "letter-to-99999911111"}
	for i, key := range keys {
		id := fmt.Sprint("message ", i)
		m := amqpprofile.Message{ID: id, MsgID: id, Own: own, State: amqpprofile.Acknowledged, CreatedAt: monday}
		require.NoError(t, store.Write(ctx, func(tx messaging.Tx) error {
			require.NoError(t, tx.Add(ctx, &m, amqpprofile.Event{Kind: m.State}))
			return tx.UseIdempotencyKey(ctx, m, key, messaging.Fingerprint{1})
		}))
		require.False(t, holds(key))
		if i == 0 {
			continue
		}
		// The released version has stored its keys in this way.
		const inClear = `UPDATE messaging_idempotency_keys SET idempotency_key = '%s' WHERE message_key = %d`
		require.NoError(t, testenv.ExecSQL(t, location, fmt.Sprintf(inClear, key, m.Key)))
		require.True(t, holds(key))
	}
	require.NoError(t, testenv.ExecSQL(t, location, "ANALYZE"))
	requireEachNamesItsMessage := func() {
		for i, key := range keys {
			m, _, same, err := store.ByIdempotencyKey(ctx, own, key, messaging.Fingerprint{1})
			require.NoError(t, err)
			require.Equal(t, fmt.Sprint("message ", i), m.ID)
			require.True(t, same)
			_, found, same, err := store.ByIdempotencyKey(ctx, own, key, messaging.Fingerprint{2})
			require.NoError(t, err)
			require.True(t, found && !same)
		}
	}
	requireEachNamesItsMessage()
	for range 2 {
		_, err := store.Purge(ctx, []amqpprofile.HERID{own}, time.Now(), false)
		require.NoError(t, err)
		require.False(t, holds("letter-to-"))
		requireEachNamesItsMessage()
	}
}

func TestAnIdempotencyKeyIsInNoFileOfSQLiteAfterAPurge(t *testing.T) {
	t.Parallel()
	location := testenv.SQLite(t)
	checkIdempotencyKeys(t, location, func(text string) bool { return filesHold(t, location+"*", text) })
}

func TestAnIdempotencyKeyIsInNoTableOfPostgresAfterAPurge(t *testing.T) {
	t.Parallel()
	location, holds := ownPostgres(t)
	checkIdempotencyKeys(t, location, holds)
}
