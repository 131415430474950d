package messaging

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// A dead letter that is being replayed has no fingerprint. That takes it off the list, and lets it be stored anew
// if it fails again before its old row has been deleted.

// AddDeadLetter stores a dead letter, unless it is already stored.
func (tx Tx) AddDeadLetter(ctx context.Context, letter amqpprofile.DeadLetter, fingerprint Fingerprint) error {
	const insert = `
		INSERT INTO messaging_dead_letters (fingerprint, own, envelope, cause, at, body)
		VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`
	// A nil body would be stored as NULL.
	body := append([]byte{}, letter.Body...)
	return tx.q.Exec(ctx, insert,
		fingerprint[:], letter.Own, sqldb.JSON(&letter.Envelope), letter.Cause, sqldb.Millis(time.Now()), body)
}

const deadLetterColumns = `key, own, envelope, LENGTH(body), cause, at`

func deadLetterFields(l *amqpprofile.DeadLetter) []any {
	return []any{&l.Key, &l.Own, sqldb.JSON(&l.Envelope), &l.Size, &l.Cause, sqldb.TimeInto(&l.At)}
}

// DeadLetters returns dead letters without their bodies, newest first.
func (r Reader) DeadLetters(ctx context.Context, page Page) ([]amqpprofile.DeadLetter, error) {
	const selection = `SELECT ` + deadLetterColumns + ` FROM messaging_dead_letters`
	where := ownedBy(page.Own).And(true, `fingerprint IS NOT NULL`)
	return sqldb.NewestFirst(ctx, r.q, deadLetterFields, selection, where, page.Cursor, page.Limit)
}

// DeadLetterKeys returns the keys of some of our parties' dead letters, oldest first.
func (r Reader) DeadLetterKeys(ctx context.Context, own []amqpprofile.HERID) (keys []int64, err error) {
	where := ownedBy(own).And(true, `fingerprint IS NOT NULL`)
	query := `SELECT key FROM messaging_dead_letters WHERE ` + where.String() + ` ORDER BY key`
	err = r.q.Select(ctx, &keys, query, where.Args...)
	return keys, err
}

// DeadLetter returns a dead letter with its body. It looks either among those being replayed, or among the listed.
func (r Reader) DeadLetter(ctx context.Context, key int64, replaying bool) (amqpprofile.DeadLetter, bool, error) {
	const query = `
		SELECT ` + deadLetterColumns + `, body FROM messaging_dead_letters
		WHERE key = ? AND (fingerprint IS NULL) = ?`
	fields := func(l *amqpprofile.DeadLetter) []any { return append(deadLetterFields(l), &l.Body) }
	return sqldb.Found(sqldb.One(ctx, r.q, fields, query, key, replaying))
}

// MarkReplaying takes a dead letter off the list.
func (tx Tx) MarkReplaying(ctx context.Context, key int64) error {
	return tx.q.Exec(ctx, `UPDATE messaging_dead_letters SET fingerprint = NULL WHERE key = ?`, key)
}

// DeleteDeadLetter deletes a dead letter, listed or not.
func (tx Tx) DeleteDeadLetter(ctx context.Context, key int64) error {
	return tx.q.Exec(ctx, `DELETE FROM messaging_dead_letters WHERE key = ?`, key)
}
