package bulk

import (
	"context"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// positionsPerWrite keeps a change to all of a request's items from holding the processor up.
const positionsPerWrite = 2000

// keepRows copies the rows of the items that follow a position.
func keepRows(ctx context.Context, q sqldb.Querier, requestKey, after int64) error {
	const insert = `
		INSERT INTO bulk_rows (request_key, position, content)
		SELECT request_key, position, content FROM bulk_items WHERE request_key = ? AND position > ?`
	return q.Exec(ctx, insert, requestKey, after)
}

// forgetAIFOs takes the AIFO out of the row of each item that has succeeded. Only a retry needs it.
func (s *Store) forgetAIFOs(ctx context.Context, requestKey int64) error {
	request, found, err := findRequest(ctx, s.db.Querier, `key = ?`, requestKey)
	if !found || request.Companies {
		return err
	}
	withoutAIFO := s.db.Choose(`json_remove(content, '$.aifo')`, `(content::jsonb - 'aifo')::text`)
	update := `
		UPDATE bulk_rows
		SET content = ` + withoutAIFO + `
		WHERE request_key = ? AND position > ? AND position <= ? AND (
			SELECT outcome IN ('ok', 'warning')
			FROM bulk_results r
			WHERE r.request_key = bulk_rows.request_key AND r.position = bulk_rows.position
		)`
	if err := s.writeByRange(ctx, request, update); err != nil {
		return fmt.Errorf("remove the AIFOs from the rows of request %s: %w", request.ID, err)
	}
	return nil
}

// writeByRange runs a statement over all of a request's positions, in many short transactions.
// Its parameters are the request's key, the position before a range, and the range's last.
func (s *Store) writeByRange(ctx context.Context, request fais.Request, statement string) error {
	for after := int64(0); after < request.Counts.Total; after += positionsPerWrite {
		if err := s.db.WriteOne(ctx, statement, request.Key, after, after+positionsPerWrite); err != nil {
			return err
		}
	}
	return nil
}
