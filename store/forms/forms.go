// Package forms stores the forms that ask for an extract from the Czech basic registers, and their answers.
//
// A form waits until a worker, under a lease, has made its answer. One transaction then stores the answer's files,
// finishes the form and queues what must go out. Only the lease's owner can commit it, so a form has one answer.
package forms

import (
	"bytes"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Store is the form service's part of the database.
type Store struct{ db *sqldb.DB }

// New returns the store. Only package store can call it.
func New(db *sqldb.DB) *Store { return &Store{db: db} }

// Channel is how a form has come.
type Channel string

// The channels.
const (
	ViaDataBox Channel = "data-box"
	ViaE151    Channel = "e151"
	ViaXRoad   Channel = "x-road"
)

// State is how a form stands.
type State string

// The states.
const (
	Waiting  State = "waiting"
	Answered State = "answered"
	Refused  State = "refused"
	// Ignored is a data message that only answers one of our replies.
	Ignored State = "ignored"
)

// Form is what is known of a form, apart from its content.
type Form struct {
	Key     int64
	ID      string
	Channel Channel
	// Caller is an X-Road client or an eGON caller. It is empty for a data box, whose id is personal data.
	Caller string
	// CallID is the sender's own id for the form: a dmID, an AgendaZadostId or an Idempotency-Key.
	CallID string
	// Product is empty if the form cannot be read.
	Product string
	// Long marks work that must not hold the extracts up.
	Long                   bool
	State                  State
	ReceivedAt, FinishedAt time.Time
	Cancelled, Purged      bool
	Findings
	// WaitsFor is what the last attempt could not get past, and Cause is why.
	WaitsFor, Cause string
	Attempts        int
}

// Findings are what the attempts at a form have found out.
type Findings struct {
	// Author is the kind of user of the sender's box who sent the form.
	Author string
	// References are the reply's numbers in the records service.
	References databox.References
	// RefusalCode and Refusal say why the form is refused, if it is.
	RefusalCode, Refusal string
}

// Submission is a form as it came. It is stored as JSON, until the form is purged.
type Submission struct {
	// Message has the files that may be the form. Its envelope is empty unless it came by data box.
	Message databox.Message `json:"message"`
	// AIFO or ICO is the applicant for whom an eGON caller has vouched.
	AIFO string `json:"aifo,omitempty"`
	ICO  string `json:"ico,omitempty"`
}

const columns = `
	key, id, channel, caller, call_id, product, is_long, state, received_at, finished_at, cancelled, purged,
	author, reference_number, file_mark, refusal_code, refusal, waits_for, cause, attempts`

func fields(f *Form) []any {
	return []any{
		&f.Key, &f.ID, &f.Channel, &f.Caller, &f.CallID, &f.Product, &f.Long, &f.State,
		sqldb.TimeInto(&f.ReceivedAt), sqldb.TimeInto(&f.FinishedAt), &f.Cancelled, &f.Purged,
		&f.Author, &f.References.Number, &f.References.FileMark, &f.RefusalCode, &f.Refusal,
		&f.WaitsFor, &f.Cause, &f.Attempts,
	}
}

// Add stores a form, unless its caller has used its call's id before. It returns the form that is stored under that
// id, and whether that has the same fingerprint. A purged form has none, and matches any.
func (s *Store) Add(
	ctx context.Context, form Form, submission Submission, fingerprint []byte,
) (stored Form, same bool, err error) {
	const (
		insert = `
			INSERT INTO forms (
				id, channel, caller, call_id, fingerprint, product, is_long, state, received_at, finished_at, submission
			)
			VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
			ON CONFLICT (call_id, channel, caller) DO NOTHING`
		query = `SELECT ` + columns + `, fingerprint FROM forms WHERE call_id = ? AND channel = ? AND caller = ?`
	)
	var first []byte
	withFingerprint := func(f *Form) []any { return append(fields(f), &first) }
	err = s.db.Write(ctx, func(q sqldb.Querier) error {
		err := q.Exec(ctx, insert,
			form.ID, form.Channel, form.Caller, form.CallID, fingerprint, form.Product, form.Long, form.State,
			sqldb.Millis(form.ReceivedAt), sqldb.Millis(form.FinishedAt), sqldb.JSON(&submission),
		)
		if err != nil {
			return err
		}
		stored, err = sqldb.One(ctx, q, withFingerprint, query, form.CallID, form.Channel, form.Caller)
		return err
	})
	if err != nil {
		return Form{}, false, fmt.Errorf("store a form: %w", err)
	}
	return stored, stored.Purged || bytes.Equal(first, fingerprint), nil
}

// Find returns the form with an id.
func (s *Store) Find(ctx context.Context, id string) (Form, bool, error) {
	if !sqldb.Storable(id) {
		return Form{}, false, nil
	}
	const query = `SELECT ` + columns + ` FROM forms WHERE id = ?`
	return sqldb.Found(sqldb.One(ctx, s.db.Querier, fields, query, strings.ToLower(id)))
}

// HasMessage reports whether a data message is stored as a form.
func (s *Store) HasMessage(ctx context.Context, messageID string) (has bool, err error) {
	const query = `SELECT EXISTS (SELECT 1 FROM forms WHERE call_id = ? AND channel = ?)`
	err = s.db.Get(ctx, &has, query, messageID, ViaDataBox)
	return has, err
}

// HasReference reports whether one of our replies carries a reference number.
func (s *Store) HasReference(ctx context.Context, number string) (has bool, err error) {
	if number == "" || !sqldb.Storable(number) {
		return false, nil
	}
	const query = `SELECT EXISTS (SELECT 1 FROM forms WHERE id = ? OR reference_number = ?)`
	err = s.db.Get(ctx, &has, query, number, number)
	return has, err
}

// Submission returns a form as it came. It is empty once the form is purged.
func (s *Store) Submission(ctx context.Context, form Form) (Submission, error) {
	asJSON := func(submission *Submission) []any { return []any{sqldb.JSON(submission)} }
	return sqldb.One(ctx, s.db.Querier, asJSON, `SELECT submission FROM forms WHERE key = ?`, form.Key)
}

// Files returns the files of a form's answer, or only those at some positions. The first of all is a PDF.
func (s *Store) Files(ctx context.Context, form Form, positions ...int) ([]databox.File, error) {
	where := new(sqldb.Where).And(true, `form_key = ?`, form.Key)
	if len(positions) > 0 {
		args := make([]any, len(positions))
		for i, position := range positions {
			args[i] = position
		}
		where.And(true, `position IN (?`+strings.Repeat(", ?", len(positions)-1)+`)`, args...)
	}
	query := `SELECT name, mime_type, content FROM form_files WHERE ` + where.String() + ` ORDER BY position`
	fileFields := func(f *databox.File) []any { return []any{&f.Name, &f.MIMEType, &f.Content} }
	return sqldb.Collect(ctx, s.db.Querier, fileFields, query, where.Args...)
}
