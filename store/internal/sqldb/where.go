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
		w.conditions = append(w.conditions, condition)
		w.Args = append(w.Args, args...)
	}
	return w
}

func (w *Where) String() string {
	return strings.Join(append([]string{"TRUE"}, w.conditions...), " AND ")
}

// NewestFirst returns a page of a table that has a column named key. before is the last key of the
// previous page, or 0. Paging by key makes a late page cost no more than the first.
func NewestFirst[T any](
	ctx context.Context, q Querier, fields func(*T) []any, selection string, where *Where, before int64, limit int,
) ([]T, error) {
	where.And(before > 0, `key < ?`, before)
	query := selection + ` WHERE ` + where.String() + ` ORDER BY key DESC LIMIT ?`
	return Collect(ctx, q, fields, query, append(where.Args, limit)...)
}
