package bulk

import (
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// plainColumn gives the fields of a query that selects one plain value.
func plainColumn[T any](value *T) []any { return []any{value} }

// jsonColumn gives the fields of a query that selects one column of JSON.
func jsonColumn[T any](value *T) []any { return []any{sqldb.JSON(value)} }
