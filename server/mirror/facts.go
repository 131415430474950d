package mirror

import (
	"context"
	"errors"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/mirror"
)

const exportPageSize = 5000

// Page holds consecutive facts of one copy.
type Page struct {
	Copy  store.Copy
	Facts []store.Fact
}

// Facts returns up to limit facts with a number greater than after.
func (s *Service) Facts(ctx context.Context, election string, after int64, limit int) (Page, error) {
	var page Page
	err := s.viewChecked(ctx, election, func(v *store.View) error {
		page.Copy = v.Election.Copy
		if after >= page.Copy.Head.SeqNo {
			return nil
		}
		// Skipped numbers take no place, so that only the end of the copy gives an empty page.
		numbers := limit + int(v.Election.Skipped)
		if err := v.CheckFacts(ctx, after, after+int64(numbers)); err != nil {
			return err
		}
		facts, err := v.Facts(ctx, after, numbers)
		page.Facts = facts[:min(len(facts), limit)]
		return err
	})
	if err != nil {
		return Page{}, err
	}
	// An application that polls mostly reads nothing, and those reads would flood the audit trail.
	if len(page.Facts) == 0 {
		return page, nil
	}
	if err := audit.Record(ctx, audit.ReadFacts, election, fmt.Sprintf("%d facts", len(page.Facts))); err != nil {
		return Page{}, err
	}
	return page, nil
}

// Export passes all facts of one copy to write, in order and a page at a time. It passes none of a
// copy that does not match its digests.
func (s *Service) Export(ctx context.Context, election string, write func([]evote.Fact) error) error {
	if err := audit.Record(ctx, audit.ExportCopy, election); err != nil {
		return err
	}
	return s.viewChecked(ctx, election, func(v *store.View) error {
		last := v.Election.Copy.Head.SeqNo
		if err := v.CheckFacts(ctx, 0, last); err != nil {
			return err
		}
		for after := int64(0); after < last; after += exportPageSize {
			stored, err := v.Facts(ctx, after, exportPageSize)
			if err != nil {
				return err
			}
			if err := write(store.WithoutTimes(stored)); err != nil {
				return err
			}
		}
		return nil
	})
}

// ExportRemoved is [Service.Export] for the facts that resyncs have removed, under their old numbers.
func (s *Service) ExportRemoved(ctx context.Context, election string, write func([]evote.Fact) error) error {
	if err := audit.Record(ctx, audit.ExportCopy, election, "removed facts"); err != nil {
		return err
	}
	return s.view(ctx, election, func(v *store.View) error {
		return v.EachRemoved(ctx, exportPageSize, func(page []store.Fact) error {
			return write(store.WithoutTimes(page))
		})
	})
}

// viewChecked is [Service.view] for a read that may meet damage. It records that, so that look-ups have a doubt.
func (s *Service) viewChecked(ctx context.Context, election string, read func(*store.View) error) error {
	var seen store.Election
	err := s.view(ctx, election, func(v *store.View) error {
		seen = v.Election
		return read(v)
	})
	err = s.store.NoteDamage(ctx, seen, err)
	if damage, damaged := errors.AsType[*evote.DamageError](err); damaged {
		return problem.New(problem.FactsDamaged, "%v; resync the election, or restore a backup", damage)
	}
	return err
}
