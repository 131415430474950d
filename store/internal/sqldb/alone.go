package sqldb

import "context"

// WriteAlone runs statements outside any transaction, so that a node that freezes between them holds no lock.
// They may be run again, and so must be safe to repeat.
func (db *DB) WriteAlone(ctx context.Context, run func(Querier) error) error {
	if err := db.file.check(); err != nil {
		return err
	}
	return db.writeAlone(ctx, run)
}
