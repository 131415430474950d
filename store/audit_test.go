package store_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/store"
	auditstore "github.com/roadside-xroad/roadside/store/audit"
)

func TestOnlyTheRetentionDeletesAuditEntries(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		location := newDatabase(t)
		withDatabase(t, location, func(db *store.DB) {
			trail := db.Audit()
			add := func(daysAgo int) {
				entry := audit.Entry{At: time.Now().AddDate(0, 0, -daysAgo), Actor: "anna", Action: audit.LookUpVoter}
				key, err := trail.Add(t.Context(), entry)
				require.NoError(t, err)
				require.NoError(t, trail.AddFailure(t.Context(), key, "it failed"))
			}
			for range 501 {
				add(40)
			}
			add(20)
			for range 2 {
				require.NoError(t, trail.Expire(t.Context(), time.Now().AddDate(0, 0, -30)))
			}
			left, err := trail.Search(t.Context(), auditstore.Filter{}, 10)
			require.NoError(t, err)
			require.Len(t, left, 2)
			require.Equal(t, audit.ExpireEntries, left[0].Action)
			require.Equal(t, "it failed", left[1].Failure)
		})
		require.ErrorContains(t, testenv.ExecSQL(t, location, "DELETE FROM audit_failures"), "append-only")
		require.ErrorContains(t, testenv.ExecSQL(t, location, "DELETE FROM audit_entries"), "append-only")
	})
}
