package evoters

import (
	"context"
	"crypto/sha256"
	"maps"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Recording is what an idempotency key was used for.
type Recording struct {
	// Fingerprint is a hash of the recorded votes.
	Fingerprint evote.Digest
	FirstSeqNo  int64
	LastSeqNo   int64
}

func recordingFields(r *Recording) []any { return []any{&r.Fingerprint, &r.FirstSeqNo, &r.LastSeqNo} }

// Recording returns what was recorded under a key, and false if nothing was.
func (tx *Tx) Recording(ctx context.Context, key string) (Recording, bool, error) {
	keyHash := sha256.Sum256([]byte(key))
	return sqldb.Found(sqldb.One(ctx, tx.q, recordingFields, `
		SELECT fingerprint, first_seq_no, last_seq_no FROM evoters_recordings
		WHERE election_id = ? AND key_hash = ?`, tx.Election.ID, keyHash[:]))
}

// Recordings returns what was recorded under those of the keys that are known.
func (tx *Tx) Recordings(ctx context.Context, keys []string) (map[string]Recording, error) {
	known := map[string]Recording{}
	if len(keys) == 0 {
		return known, nil
	}
	type row struct {
		keyHash evote.Digest
		Recording
	}
	byHash := map[evote.Digest]string{}
	var args []any
	for _, key := range keys {
		keyHash := sha256.Sum256([]byte(key))
		byHash[keyHash] = key
		args = append(args, keyHash[:])
	}
	fields := func(r *row) []any { return append(recordingFields(&r.Recording), &r.keyHash) }
	// The index is probed once for each key. Given a list, PostgreSQL may read all keys of a young election instead.
	hash := tx.q.Choose(`,(?)`, `,(CAST(? AS BYTEA))`)
	probe := tx.q.Choose(
		`CROSS JOIN evoters_recordings WHERE election_id = ? AND key_hash = column1`,
		`CROSS JOIN LATERAL (SELECT * FROM evoters_recordings
		WHERE election_id = ? AND key_hash = column1 OFFSET 0) AS found`)
	rows, err := sqldb.Collect(ctx, tx.q, fields, `
		SELECT fingerprint, first_seq_no, last_seq_no, key_hash
		FROM (VALUES `+strings.Repeat(hash, len(keys))[1:]+`) AS wanted `+probe, append(args, tx.Election.ID)...)
	for _, r := range rows {
		known[byHash[r.keyHash]] = r.Recording
	}
	return known, err
}

// LargeRecordings returns the recordings of at least so many facts.
func (tx *Tx) LargeRecordings(ctx context.Context, atLeast int) ([]Recording, error) {
	return sqldb.Collect(ctx, tx.q, recordingFields, `
		SELECT fingerprint, first_seq_no, last_seq_no FROM evoters_recordings
		WHERE election_id = ? AND last_seq_no - first_seq_no + 1 >= ?`, tx.Election.ID, atLeast)
}

// SaveRecording remembers a key. One that is already known keeps its first use.
func (tx *Tx) SaveRecording(ctx context.Context, key string, r Recording) error {
	keyHash := sha256.Sum256([]byte(key))
	return tx.q.Exec(ctx, `
		INSERT INTO evoters_recordings (election_id, key_hash, fingerprint, first_seq_no, last_seq_no)
		VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
		tx.Election.ID, keyHash[:], r.Fingerprint[:], r.FirstSeqNo, r.LastSeqNo)
}

// SaveRecordings remembers keys of which none is known yet.
func (tx *Tx) SaveRecordings(ctx context.Context, byKey map[string]Recording) error {
	keys := slices.Collect(maps.Keys(byKey))
	const target = "evoters_recordings (election_id, key_hash, fingerprint, first_seq_no, last_seq_no)"
	return tx.q.Insert(ctx, target, len(keys), func(args []any, i int) []any {
		keyHash := sha256.Sum256([]byte(keys[i]))
		r := byKey[keys[i]]
		return append(args, tx.Election.ID, keyHash[:], r.Fingerprint[:], r.FirstSeqNo, r.LastSeqNo)
	})
}
