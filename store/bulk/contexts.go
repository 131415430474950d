package bulk

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// UsedContexts returns the contexts in which a request has been accepted.
func (s *Store) UsedContexts(ctx context.Context) ([]string, error) {
	const query = `SELECT DISTINCT context FROM bulk_requests WHERE state NOT IN (?, ?)`
	return sqldb.Collect(ctx, s.db.Querier, plainColumn[string], query, fais.New, fais.Rejected)
}
