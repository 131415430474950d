package sqldb

import (
	"context"
	"strings"
)

// Where collects the conditions of a WHERE clause. Without any it is true.
type Where struct {
	conditions []string
	Args       []any
}

// And adds a condition, if it applies.
func (w *Where) And(applies bool, condition string, args ...any) *Where {
	if applies {
		w.conditions, w.Args = append(w.conditions, condition), append(w.Args, args...)
	}
	return w
}

func (w *Where) String() string {
	return strings.Join(append([]string{"TRUE"}, w.conditions...), " AND ")
}

// NewestFirst returns a page of a table with a column key. before is the last key of
// the page before, or 0; so a late page costs no more than the first.
func NewestFirst[T any](ctx context.Context, q Querier, fields func(*T) []any, selection string, where *Where, before int64, limit int) ([]T, error) {
	where.And(before > 0, `key < ?`, before)
	return Collect(ctx, q, fields, selection+` WHERE `+where.String()+` ORDER BY key DESC LIMIT ?`, append(where.Args, limit)...)
}
