package bulk

import (
	"context"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
	"github.com/roadside-xroad/roadside/store/outbox"
)

const replyQueue = "bulk data box"

// Replies is the outbox of data messages. An entry's subject is its request's id.
func (s *Store) Replies() outbox.Queue[fais.Reply] { return outbox.New[fais.Reply](s.db, replyQueue) }

// AddNew stores a data message with its new request. It reports false if that message is already known.
func (s *Store) AddNew(ctx context.Context, r fais.Request, message databox.Message) (added bool, err error) {
	const insert = `
		INSERT INTO bulk_inbox (request_key, message)
		VALUES ((SELECT key FROM bulk_requests WHERE id = ?), ?)`
	submission := Submission{RepeatKey: "data message " + r.DataMessageID}
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		added, err = insertRequest(ctx, q, r, submission)
		if !added {
			return err
		}
		return q.Exec(ctx, insert, r.ID, sqldb.JSON(&message))
	})
	if err != nil {
		return false, fmt.Errorf("store data message %s: %w", r.DataMessageID, err)
	}
	return added, nil
}

// NewRequest is a new request that has been claimed for validation.
type NewRequest struct {
	fais.Request
	Message  databox.Message
	Attempts int
	owner    string
}

// ClaimNew leases the oldest new request, and drops the rows that an earlier attempt has written.
func (s *Store) ClaimNew(ctx context.Context, duration time.Duration) (claimed NewRequest, found bool, err error) {
	owner := uuid.NewString()
	inbox := sqldb.Claimable{
		Table:     "bulk_inbox",
		Key:       "request_key",
		Where:     "TRUE",
		OrderBy:   "request_key",
		Returning: "request_key, message, attempts",
	}
	fields := func(n *NewRequest) []any { return []any{&n.Key, sqldb.JSON(&n.Message), &n.Attempts} }
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		claimed, found, err = sqldb.ClaimOne(ctx, q, owner, duration, inbox, fields)
		if !found {
			return err
		}
		claimed.Request, _, err = findRequest(ctx, q, `key = ?`, claimed.Key)
		if err != nil {
			return err
		}
		return dropChunks(ctx, q, claimed.ID)
	})
	claimed.owner = owner
	return claimed, found && err == nil, err
}

// PostponeNew gives a claimed request back, to be validated after a delay.
func (s *Store) PostponeNew(ctx context.Context, n NewRequest, delay time.Duration) error {
	const update = `UPDATE bulk_inbox SET leased_until = ? WHERE request_key = ? AND lease_owner = ?`
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		now, err := q.Now(ctx)
		if err != nil {
			return err
		}
		return q.Exec(ctx, update, sqldb.Millis(now.Add(delay)), n.Key, n.owner)
	})
}

// SettleNew stores a claimed request as accepted or rejected, with the replies to it.
// It reports false if the lease has passed to somebody else.
func (s *Store) SettleNew(
	ctx context.Context, n NewRequest, sub Submission, replies ...fais.Reply,
) (settled bool, err error) {
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		deleted, err := q.Count(ctx, `DELETE FROM bulk_inbox WHERE request_key = ? AND lease_owner = ?`, n.Key, n.owner)
		settled = deleted > 0
		if !settled {
			return err
		}
		if err := updateValidated(ctx, q, n.Request, sub); err != nil {
			return err
		}
		if n.State == fais.Rejected {
			if err := dropChunks(ctx, q, n.ID); err != nil {
				return err
			}
		}
		return s.Replies().Add(ctx, q, n.ID, replies...)
	})
	if err != nil {
		return false, fmt.Errorf("store the verdict on request %s: %w", n.ID, err)
	}
	return settled, nil
}

// updateValidated stores what validation has found out about a new request.
func updateValidated(ctx context.Context, q sqldb.Querier, r fais.Request, sub Submission) error {
	const update = `
		UPDATE bulk_requests
		SET state = ?, proven = ?,
			ais_request_id = ?, context = ?, target = ?, definition = ?,
			repeat_key = ?, fingerprint = ?,
			reasons = ?, reason_count = ?, total = ?,
			finished_at = ?, result_id = ?, parts = ?
		WHERE key = ?`
	return q.Exec(ctx, update,
		r.State, r.Proven,
		r.AISRequestID, r.Context, r.Target, sqldb.JSON(&r.Definition),
		sub.storedKey(), sub.Fingerprint[:],
		sqldb.JSON(&r.Reasons), r.ReasonCount, r.Counts.Total,
		sqldb.Millis(r.FinishedAt), r.ResultID, r.Parts,
		r.Key,
	)
}

// addResultReplies queues a reply for each part of a processed request's result.
func (s *Store) addResultReplies(ctx context.Context, q sqldb.Querier, r fais.Request) error {
	replies := make([]fais.Reply, r.Parts)
	for i := range replies {
		replies[i] = fais.Reply{Kind: fais.ResultPart, Part: i + 1}
	}
	// An operation that a back end has answered was carried out, whatever came of it.
	const anyAnswered = `SELECT EXISTS (SELECT 1 FROM bulk_results WHERE request_key = ? AND answer_id <> '')`
	var answered bool
	if err := q.Get(ctx, &answered, anyAnswered, r.Key); err != nil {
		return err
	}
	if !answered && r.Counts.Failed == r.Counts.Total {
		replies[0].Kind = fais.Failure
	}
	return s.Replies().Add(ctx, q, r.ID, replies...)
}
