package messaging

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// An idempotency key may hold a personal code, and outlives a purge, so only its hash is stored. Earlier versions
// stored the key itself. Such a key is still found, until a purge replaces it with its hash.

const idempotencyKeysTable = "messaging_idempotency_keys"

// hashedPrefix tells a hash from a key in clear, in which the API allows only ASCII.
const hashedPrefix = "§"

const keysPerTransaction = 1000

func hashedKey(key string) string {
	hash := sha256.Sum256([]byte(key))
	return hashedPrefix + hex.EncodeToString(hash[:])
}

// ByIdempotencyKey returns the message that a key was used for, and whether it was for the same content.
func (r Reader) ByIdempotencyKey(
	ctx context.Context, own amqpprofile.HERID, key string, fingerprint Fingerprint,
) (m amqpprofile.Message, found, same bool, err error) {
	const fromKey = ` FROM messaging_idempotency_keys WHERE own = ? AND idempotency_key IN (?, ?)`
	hashed := hashedKey(key)
	m, found, err = r.find(ctx, `key = (SELECT message_key`+fromKey+`)`, own, hashed, key)
	if !found {
		return m, false, false, err
	}
	err = r.q.Get(ctx, &same, `SELECT fingerprint = ?`+fromKey, fingerprint[:], own, hashed, key)
	return m, true, same, err
}

// UseIdempotencyKey ties a new key to a message.
func (tx Tx) UseIdempotencyKey(ctx context.Context, m amqpprofile.Message, key string, fingerprint Fingerprint) error {
	const insert = `
		INSERT INTO messaging_idempotency_keys (own, idempotency_key, message_key, fingerprint)
		VALUES (?, ?, ?, ?)`
	return tx.q.Exec(ctx, insert, m.Own, hashedKey(key), m.Key, fingerprint[:])
}

type clearKey struct {
	Own amqpprofile.HERID `db:"own"`
	Key string            `db:"idempotency_key"`
}

// hashClearKeys replaces every key that is in clear, whoever's it is: its hash serves as well.
func (s *Store) hashClearKeys(ctx context.Context) error {
	const query = `SELECT own, idempotency_key FROM messaging_idempotency_keys WHERE idempotency_key NOT LIKE ?`
	var all []clearKey
	if err := s.q.Select(ctx, &all, query, hashedPrefix+"%"); err != nil || len(all) == 0 {
		return err
	}
	for batch := range slices.Chunk(all, keysPerTransaction) {
		if err := s.Write(ctx, func(tx Tx) error { return tx.hashKeys(ctx, batch) }); err != nil {
			return fmt.Errorf("hash the idempotency keys: %w", err)
		}
	}
	return sqldb.ScrubStatistics(ctx, s.db, idempotencyKeysTable)
}

func (tx Tx) hashKeys(ctx context.Context, keys []clearKey) error {
	const update = `UPDATE messaging_idempotency_keys SET idempotency_key = ? WHERE own = ? AND idempotency_key = ?`
	for _, k := range keys {
		if err := tx.q.Exec(ctx, update, hashedKey(k.Key), k.Own, k.Key); err != nil {
			return err
		}
	}
	return nil
}
