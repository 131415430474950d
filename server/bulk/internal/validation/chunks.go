package validation

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// These bound a chunk of rows, which takes one transaction to write and one to make items of.
const (
	rowsPerChunk  = 1000
	bytesPerChunk = 1 << 20
)

// chunkWriter writes a request's rows to the store in chunks, so that a large request never holds the database long.
type chunkWriter struct {
	store     *store.Store
	requestID string
	// written counts the rows that have been flushed.
	written int64
	// rows is the chunk being gathered, and bytes is the size of its values.
	rows  []fais.Row
	bytes int
}

func (w *chunkWriter) add(ctx context.Context, row fais.Row) error {
	w.rows = append(w.rows, row)
	for _, value := range row.Values {
		w.bytes += len(value)
	}
	for _, value := range row.Others {
		w.bytes += len(value)
	}
	if len(w.rows) < rowsPerChunk && w.bytes < bytesPerChunk {
		return nil
	}
	return w.flush(ctx)
}

func (w *chunkWriter) flush(ctx context.Context) error {
	if len(w.rows) == 0 {
		return nil
	}
	err := w.store.WriteChunk(ctx, w.requestID, w.written+1, w.rows)
	w.written += int64(len(w.rows))
	w.rows = w.rows[:0]
	w.bytes = 0
	return err
}
