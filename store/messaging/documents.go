package messaging

import (
	"context"
	"crypto/sha256"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Part is which of a message's documents is meant.
type Part string

// The parts are the business document (fagmelding) and our AppRec for it.
const (
	Business Part = "document"
	Receipt  Part = "receipt"
)

// Fingerprint is a hash by which a repeat is recognised.
type Fingerprint [sha256.Size]byte

// PutDocument stores or replaces a document.
func (tx Tx) PutDocument(ctx context.Context, m amqpprofile.Message, part Part, content []byte) error {
	const upsert = `
		INSERT INTO messaging_documents (message_key, part, content) VALUES (?, ?, ?)
		ON CONFLICT (message_key, part) DO UPDATE SET content = excluded.content`
	if err := tx.q.Exec(ctx, upsert, m.Key, part, content); err != nil {
		return fmt.Errorf("store a document: %w", err)
	}
	return nil
}

// Document returns one of a message's documents. It reports false if there is none, or it has been purged.
func (r Reader) Document(ctx context.Context, m amqpprofile.Message, part Part) ([]byte, bool, error) {
	const query = `SELECT content FROM messaging_documents WHERE message_key = ? AND part = ?`
	return sqldb.Found(sqldb.One(ctx, r.q, blobField, query, m.Key, part))
}

// SetFingerprint notes which document an outgoing message holds.
func (tx Tx) SetFingerprint(ctx context.Context, m amqpprofile.Message, fingerprint Fingerprint) error {
	return tx.q.Exec(ctx, `UPDATE messaging_messages SET fingerprint = ? WHERE key = ?`, fingerprint[:], m.Key)
}

// HasFingerprint reports whether an outgoing message holds a document, or did so before it was purged.
func (r Reader) HasFingerprint(
	ctx context.Context, m amqpprofile.Message, fingerprint Fingerprint,
) (same bool, err error) {
	err = r.q.Get(ctx, &same, `SELECT fingerprint = ? FROM messaging_messages WHERE key = ?`, fingerprint[:], m.Key)
	return same, err
}
