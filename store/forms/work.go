package forms

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
	"github.com/roadside-xroad/roadside/store/outbox"
)

// ErrLeaseLost is the error of a worker whose form has been claimed again, or cancelled.
var ErrLeaseLost = errors.New("the form's lease has passed to another worker")

const dispatchQueue = "forms"

// The lanes of the outbox. Each has a sender of its own, so that neither system's outage holds the other up.
const (
	ToDataBox = "data box"
	ToRecords = "records"
)

// Dispatch is a data message with some of an answer's files, or the entry that records the answer in the records
// service. It is stored as JSON.
type Dispatch struct {
	Lane string `json:"lane"`
	// Annotation is the message's subject line (věc), by which it is found among the sent ones.
	Annotation string `json:"annotation,omitempty"`
	// Files are the positions of the message's files.
	Files []int `json:"files,omitempty"`
	// Personal sends the message to the holder's own hands.
	Personal bool `json:"personal,omitempty"`
}

// Dispatches is the outbox. An entry's subject is its form's id.
func (s *Store) Dispatches() outbox.Queue[Dispatch] { return outbox.New[Dispatch](s.db, dispatchQueue) }

// Claimed is a waiting form under a lease.
type Claimed struct {
	Form
	owner string
}

// Claim leases the oldest waiting form among the long ones, or among the others.
func (s *Store) Claim(ctx context.Context, long bool, duration time.Duration) (claimed Claimed, found bool, err error) {
	claimed.owner = uuid.NewString()
	waiting := sqldb.Claimable{
		Table:     "forms",
		Key:       "key",
		Where:     "state = ? AND is_long = ?",
		OrderBy:   "key",
		Returning: columns,
	}
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		claimed.Form, found, err = sqldb.ClaimOne(ctx, q, claimed.owner, duration, waiting, fields, Waiting, long)
		return err
	})
	return claimed, found && err == nil, err
}

// Renew makes a lease last for a duration from now.
func (s *Store) Renew(ctx context.Context, c *Claimed, duration time.Duration) error {
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		now, err := q.Now(ctx)
		if err != nil {
			return err
		}
		return c.update(ctx, q, `leased_until = ?`, sqldb.Millis(now.Add(duration)))
	})
}

// update changes the form's row, or returns [ErrLeaseLost].
func (c *Claimed) update(ctx context.Context, q sqldb.Querier, assignments string, args ...any) error {
	statement := `UPDATE forms SET ` + assignments + ` WHERE key = ? AND lease_owner = ?`
	changed, err := q.Count(ctx, statement, append(args, c.Key, c.owner)...)
	if err == nil && changed == 0 {
		return ErrLeaseLost
	}
	return err
}

// Postpone gives a form back with its findings and its WaitsFor and Cause, to be tried again after a delay.
// Any files are an answer that only lacks its seal.
func (s *Store) Postpone(ctx context.Context, c *Claimed, files []databox.File, delay time.Duration) error {
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		now, err := q.Now(ctx)
		if err != nil {
			return err
		}
		if err := c.save(ctx, q, files); err != nil {
			return err
		}
		return c.update(ctx, q, `leased_until = ?, lease_owner = NULL`, sqldb.Millis(now.Add(delay)))
	})
}

// Finish stores a form in its final state, with its sealed answer and what must go out.
func (s *Store) Finish(ctx context.Context, c *Claimed, files []databox.File, dispatches []Dispatch) error {
	return s.db.Write(ctx, func(q sqldb.Querier) error {
		if err := c.save(ctx, q, files); err != nil {
			return err
		}
		for _, dispatch := range dispatches {
			if err := s.Dispatches().AddInLane(ctx, q, dispatch.Lane, c.ID, dispatch); err != nil {
				return err
			}
		}
		const finished = `state = ?, finished_at = ?, waits_for = '', cause = '', lease_owner = NULL`
		return c.update(ctx, q, finished, c.State, sqldb.Millis(time.Now()))
	})
}

// save stores the findings, and replaces the files if there are any.
func (c *Claimed) save(ctx context.Context, q sqldb.Querier, files []databox.File) error {
	const findings = `
		author = ?, reference_number = ?, file_mark = ?, refusal_code = ?, refusal = ?, waits_for = ?, cause = ?`
	err := c.update(ctx, q, findings,
		c.Author, c.References.Number, c.References.FileMark, c.RefusalCode, c.Refusal, c.WaitsFor, c.Cause,
	)
	if err != nil || len(files) == 0 {
		return err
	}
	if err := q.Exec(ctx, deleteFiles, c.Key); err != nil {
		return err
	}
	const insert = `INSERT INTO form_files (form_key, position, name, mime_type, content) VALUES (?, ?, ?, ?, ?)`
	for position, file := range files {
		if err := q.Exec(ctx, insert, c.Key, position, file.Name, file.MIMEType, file.Content); err != nil {
			return err
		}
	}
	return nil
}

const deleteFiles = `DELETE FROM form_files WHERE form_key = ?`

// Cancel has a waiting form refused, and takes it from any worker. It reports false if the form has finished.
func (s *Store) Cancel(ctx context.Context, form Form) (cancelled bool, err error) {
	const update = `
		UPDATE forms SET cancelled = TRUE, lease_owner = NULL, leased_until = NULL
		WHERE key = ? AND state = ?`
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		changed, err := q.Count(ctx, update, form.Key, Waiting)
		cancelled = changed > 0
		if !cancelled {
			return err
		}
		return q.Exec(ctx, deleteFiles, form.Key)
	})
	return cancelled && err == nil, err
}
