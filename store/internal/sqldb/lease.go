package sqldb

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/process"
)

// Lease is a claim on rows of work.
//
// A table of work has the columns lease_owner, leased_until and attempts. A row is free once its lease
// has run out, so a crash needs no cleaning up. An owner settles a row only "WHERE lease_owner = ?",
// so an owner that wakes too late changes nothing.
type Lease struct {
	Owner string
	// Now is the database's time, from [Querier.Now].
	Now      time.Time
	Duration time.Duration
}

// Claimable says which rows to claim. Each field is a piece of SQL, and only Where may have parameters.
type Claimable struct{ Table, Key, Where, OrderBy, Returning string }

// Now returns the database's time, which all nodes share.
func (q Querier) Now(ctx context.Context) (now time.Time, err error) {
	const (
		sqlite   = `SELECT CAST(unixepoch('subsec') * 1000 AS INTEGER)`
		postgres = `SELECT (extract(epoch FROM clock_timestamp()) * 1000)::bigint`
	)
	err = q.runner.QueryRowxContext(ctx, q.Choose(sqlite, postgres)).Scan(TimeInto(&now))
	return now, explainDriver(err)
}

// Claim leases the first free rows, counts an attempt on each, and returns them in any order.
func Claim[T any](
	ctx context.Context, q Querier, lease Lease, rows Claimable, limit int, fields func(*T) []any, args ...any,
) ([]T, error) {
	skipLocked := q.Choose("", " FOR UPDATE SKIP LOCKED")
	query := `
		WITH free AS MATERIALIZED (
			SELECT ` + rows.Key + `
			FROM ` + rows.Table + `
			WHERE ` + rows.Where + ` AND (leased_until IS NULL OR leased_until <= ?)
			ORDER BY ` + rows.OrderBy + `
			` + q.Limit() + skipLocked + `)
		UPDATE ` + rows.Table + `
		SET lease_owner = ?, leased_until = ?, attempts = attempts + 1
		WHERE (` + rows.Key + `) IN (SELECT ` + rows.Key + ` FROM free)
		RETURNING ` + rows.Returning
	until := lease.Now.Add(lease.Duration)
	args = append(args, Millis(lease.Now), limit, lease.Owner, Millis(until))
	claimed, err := Collect(ctx, q, fields, query, args...)
	if err != nil {
		return nil, fmt.Errorf("claim from %s: %w", rows.Table, err)
	}
	return claimed, nil
}

// ClaimOne leases the first free row from the database's present time, and reports false if there is none.
func ClaimOne[T any](
	ctx context.Context,
	q Querier,
	owner string,
	duration time.Duration,
	rows Claimable,
	fields func(*T) []any,
	args ...any,
) (row T, found bool, err error) {
	now, err := q.Now(ctx)
	if err != nil {
		return row, false, err
	}
	lease := Lease{Owner: owner, Now: now, Duration: duration}
	claimed, err := Claim(ctx, q, lease, rows, 1, fields, args...)
	if len(claimed) == 0 {
		return row, false, err
	}
	return claimed[0], true, nil
}

// NewJobOwner returns an owner that is unique, and that tells people which process it is.
func NewJobOwner() string { return uuid.NewString() + " " + process.Name() }

// ProcessOf returns the name of an owner's process.
func ProcessOf(owner string) string {
	_, name, _ := strings.Cut(owner, " ")
	return name
}

// ClaimJob takes a job's lease if it is free, or renews it for its owner.
func (db *DB) ClaimJob(ctx context.Context, job, owner string, duration time.Duration) (won bool, err error) {
	now, err := db.Now(ctx)
	if err != nil {
		return false, err
	}
	// The claim is one statement outside any transaction, so that a node that freezes here holds no lock.
	const claim = `
		INSERT INTO leases (job, lease_owner, leased_until)
		VALUES (?, ?, ?)
		ON CONFLICT (job) DO UPDATE
		SET lease_owner = excluded.lease_owner, leased_until = excluded.leased_until
		WHERE leases.lease_owner = excluded.lease_owner OR leases.leased_until <= ?`
	var changed int64
	err = db.writeAlone(ctx, func(q Querier) (err error) {
		changed, err = q.Count(ctx, claim, job, owner, Millis(now.Add(duration)), Millis(now))
		return err
	})
	return changed == 1, err
}

// ReleaseJob lets another node take over at once.
func (db *DB) ReleaseJob(ctx context.Context, job, owner string) error {
	return db.WriteOne(ctx, `DELETE FROM leases WHERE job = ? AND lease_owner = ?`, job, owner)
}
