package messaging

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// AddDeadLetter does nothing for one that is already stored.
func (tx Tx) AddDeadLetter(ctx context.Context, letter amqpprofile.DeadLetter, fingerprint Fingerprint) error {
	return tx.q.Exec(ctx, `INSERT INTO messaging_dead_letters (fingerprint, own, envelope, cause, at, body) VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		fingerprint[:], letter.Own, sqldb.JSON(&letter.Envelope), letter.Cause, sqldb.Millis(time.Now()), append([]byte{}, letter.Body...))
}

const deadLetterColumns = `key, own, envelope, LENGTH(body), cause, at`

func deadLetterFields(l *amqpprofile.DeadLetter) []any {
	return []any{&l.Key, &l.Own, sqldb.JSON(&l.Envelope), &l.Size, &l.Cause, sqldb.TimeInto(&l.At)}
}

// DeadLetters returns dead letters without their bodies, newest first.
func (r Reader) DeadLetters(ctx context.Context, page Page) ([]amqpprofile.DeadLetter, error) {
	return newestFirst(ctx, r, deadLetterFields, `SELECT `+deadLetterColumns+` FROM messaging_dead_letters`, ownedBy(page.Own).And(true, `fingerprint IS NOT NULL`), page)
}

// DeadLetter returns one with its body: either a listed one, or one that is being replayed.
func (r Reader) DeadLetter(ctx context.Context, key int64, replaying bool) (amqpprofile.DeadLetter, bool, error) {
	return sqldb.Found(sqldb.One(ctx, r.q, func(l *amqpprofile.DeadLetter) []any { return append(deadLetterFields(l), &l.Body) },
		`SELECT `+deadLetterColumns+`, body FROM messaging_dead_letters WHERE key = ? AND (fingerprint IS NULL) = ?`, key, replaying))
}

// MarkReplaying takes a dead letter off the list.
func (tx Tx) MarkReplaying(ctx context.Context, key int64) error {
	return tx.q.Exec(ctx, `UPDATE messaging_dead_letters SET fingerprint = NULL WHERE key = ?`, key)
}

// DeleteDeadLetter deletes one.
func (tx Tx) DeleteDeadLetter(ctx context.Context, key int64) error {
	return tx.q.Exec(ctx, `DELETE FROM messaging_dead_letters WHERE key = ?`, key)
}
