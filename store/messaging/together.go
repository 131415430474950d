package messaging

import "context"

// sharedWrite is one caller's part of a shared commit.
type sharedWrite func(context.Context, Tx) error

// WriteTogether is [Store.Write] for short work that many do at once.
// fn may be run twice, and must use the context that it is given.
func (s *Store) WriteTogether(ctx context.Context, fn func(context.Context, Tx) error) error {
	return s.shared.Do(ctx, "", fn, s.writeAll)
}

func (s *Store) writeAll(ctx context.Context, writes []sharedWrite) error {
	return s.Write(ctx, func(tx Tx) error {
		for _, write := range writes {
			if err := write(ctx, tx); err != nil {
				return err
			}
		}
		return nil
	})
}
