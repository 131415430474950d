package bulk

import (
	"bytes"
	"context"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// positionsPerWrite keeps a change to all of a request's items from holding the processor up.
const positionsPerWrite = 2000

// keepRows stores whole rows, given as JSON, from a position on.
func keepRows(ctx context.Context, q sqldb.Querier, requestKey, firstPosition int64, rows [][]byte) error {
	appendRow := func(args []any, i int) []any {
		return append(args, requestKey, firstPosition+int64(i), string(rows[i]))
	}
	return q.Insert(ctx, `bulk_rows (request_key, position, content)`, len(rows), appendRow)
}

// withoutOthers returns a row's JSON without [fais.Row.Others], which the processor must neither send nor carry.
// Decoding would hold the writer longer. The member is the last, and no string can hold its bare quotes.
func withoutOthers(row []byte) string {
	before, _, found := bytes.Cut(row, []byte(`,"o":[`))
	if !found {
		return string(row)
	}
	return string(before) + "}"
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
