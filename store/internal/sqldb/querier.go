package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/jmoiron/sqlx"
)

// Querier runs queries, in a transaction or on the pool of readers.
type Querier struct {
	runner   runner
	postgres bool
}

// runner is a pool, a connection or a transaction.
type runner interface {
	sqlx.QueryerContext
	sqlx.ExecerContext
}

func (q Querier) bind(query string) string {
	if q.postgres {
		return sqlx.Rebind(sqlx.DOLLAR, query)
	}
	return query
}

// Limit returns a LIMIT clause with one parameter, for a statement that is run often.
// With a bare parameter, SQLite would prepare the statement anew each time.
func (q Querier) Limit() string { return q.Choose("LIMIT 0 + ?", "LIMIT ?") }

// ForUpdate returns the clause that locks the selected rows until the transaction ends.
func (q Querier) ForUpdate() string { return q.Choose("", " FOR UPDATE") }

// Among returns the condition that a column of integers is in a list. Its one parameter is the list, as [JSON] gives
// it, so the statement is the same whatever the list's length.
func (q Querier) Among(column string) string {
	return column + q.Choose(
		` IN (SELECT value FROM json_each(?))`,
		` = ANY (ARRAY(SELECT json_array_elements_text(?::text::json)::bigint))`,
	)
}

// Choose returns the piece of SQL that is meant for this engine.
func (q Querier) Choose(sqlite, postgres string) string {
	if q.postgres {
		return postgres
	}
	return sqlite
}

// Get reads one row into dest, or returns [sql.ErrNoRows].
func (q Querier) Get(ctx context.Context, dest any, query string, args ...any) error {
	return explainDriver(sqlx.GetContext(ctx, q.runner, dest, q.bind(query), args...))
}

// Select reads all rows into the slice at dest.
func (q Querier) Select(ctx context.Context, dest any, query string, args ...any) error {
	return explainDriver(sqlx.SelectContext(ctx, q.runner, dest, q.bind(query), args...))
}

// Exec runs a statement.
func (q Querier) Exec(ctx context.Context, query string, args ...any) error {
	_, err := q.runner.ExecContext(ctx, q.bind(query), args...)
	return explainDriver(err)
}

// Count runs a statement and returns how many rows it changed.
func (q Querier) Count(ctx context.Context, query string, args ...any) (int64, error) {
	result, err := q.runner.ExecContext(ctx, q.bind(query), args...)
	if err != nil {
		return 0, explainDriver(err)
	}
	return result.RowsAffected()
}

// One reads a row into a T, or returns [sql.ErrNoRows]. fields returns the
// addresses that the columns go to, so the stores' types need no tags.
func One[T any](ctx context.Context, q Querier, fields func(*T) []any, query string, args ...any) (T, error) {
	var row T
	err := q.runner.QueryRowxContext(ctx, q.bind(query), args...).Scan(fields(&row)...)
	return row, explainDriver(err)
}

// Found turns the [sql.ErrNoRows] of [One] into false.
func Found[T any](row T, err error) (T, bool, error) {
	if errors.Is(err, sql.ErrNoRows) {
		return row, false, nil
	}
	return row, err == nil, err
}

// Collect is like [One], for all rows.
func Collect[T any](ctx context.Context, q Querier, fields func(*T) []any, query string, args ...any) ([]T, error) {
	rows, err := q.runner.QueryContext(ctx, q.bind(query), args...)
	if err != nil {
		return nil, explainDriver(err)
	}
	defer rows.Close()
	var all []T
	var row T
	dest := fields(&row)
	for rows.Next() {
		if err := rows.Scan(dest...); err != nil {
			return nil, err
		}
		all = append(all, row)
	}
	return all, explainDriver(rows.Err())
}

// rowsPerInsert makes the cost of a statement small beside that of its rows.
const rowsPerInsert = 100

// Insert inserts count rows into target, such as "t (a, b)". It calls
// appendRow for each row in turn, to append its values.
func (q Querier) Insert(ctx context.Context, target string, count int, appendRow func(args []any, i int) []any) error {
	// A target with two columns gives ",(?,?)". The first row of a statement drops the leading comma.
	placeholders := ",(?" + strings.Repeat(",?", strings.Count(target, ",")) + ")"
	// OR FAIL spares SQLite a journal for each statement: any error rolls the whole transaction back.
	insert := q.Choose("INSERT OR FAIL INTO ", "INSERT INTO ") + target + " VALUES "
	var args []any
	var statement string
	for done := 0; done < count; {
		size := min(rowsPerInsert, count-done)
		// All full batches share one statement, so only the first and a shorter last one build it.
		if done == 0 || size < rowsPerInsert {
			statement = q.bind(insert + strings.Repeat(placeholders, size)[1:])
		}
		args = args[:0]
		for range size {
			args = appendRow(args, done)
			done++
		}
		if _, err := q.runner.ExecContext(ctx, statement, args...); err != nil {
			return explainDriver(err)
		}
	}
	return nil
}

// TimeInto scans a column of milliseconds since 1970. NULL is the zero time.
func TimeInto(dest *time.Time) sql.Scanner { return (*timeColumn)(dest) }

type timeColumn time.Time

func (t *timeColumn) Scan(column any) error {
	switch millis := column.(type) {
	case nil:
		*t = timeColumn{}
	case int64:
		*t = timeColumn(time.UnixMilli(millis).UTC())
	default:
		return fmt.Errorf("a stored time is an integer, not %T", column)
	}
	return nil
}

// Millis returns t as it is stored: in milliseconds since 1970, or NULL for the zero time.
func Millis(t time.Time) sql.NullInt64 {
	return sql.NullInt64{Int64: t.UnixMilli(), Valid: !t.IsZero()}
}

// Storable reports whether a text can be a query's parameter. For any other text,
// PostgreSQL returns an error where "no such row" is the right answer.
func Storable(text string) bool { return utf8.ValidString(text) && !strings.ContainsRune(text, 0) }
