package messaging

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// AddError reports false for one that is already stored.
func (tx Tx) AddError(ctx context.Context, e amqpprofile.Error, fingerprint Fingerprint) (bool, error) {
	added, err := tx.q.Count(ctx, `
		INSERT INTO messaging_errors (fingerprint, direction, own, peer, fault, amqp_id, message_id, at) VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		fingerprint[:], e.Direction, e.Own, e.Peer, sqldb.JSON(&e.Fault), e.AMQPID, e.MessageID, sqldb.Millis(time.Now()))
	return added > 0, err
}

// HasError reports whether an error is already stored.
func (r Reader) HasError(ctx context.Context, fingerprint Fingerprint) (stored bool, err error) {
	err = r.q.Get(ctx, &stored, `SELECT EXISTS (SELECT 1 FROM messaging_errors WHERE fingerprint = ?)`, fingerprint[:])
	return stored, err
}

// Errors returns errors, newest first. An empty direction is both.
func (r Reader) Errors(ctx context.Context, direction amqpprofile.Direction, page Page) ([]amqpprofile.Error, error) {
	fields := func(e *amqpprofile.Error) []any {
		return []any{&e.Key, &e.Direction, &e.Own, &e.Peer, sqldb.JSON(&e.Fault), &e.AMQPID, &e.MessageID, sqldb.TimeInto(&e.At)}
	}
	return newestFirst(ctx, r, fields, `SELECT key, direction, own, peer, fault, amqp_id, message_id, at FROM messaging_errors`,
		ownedBy(page.Own).And(direction != "", `direction = ?`, direction), page)
}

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
