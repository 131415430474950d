package store_test

import (
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/store/bulk"
)

func TestUploadsAtOnceKeepToTheQuota(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		uploads := testdb.Open(t, newDatabase(t)).Bulk()
		now := time.Now()
		// Later rounds find their connections open, and so are closer together.
		for round := range 5 {
			var saves errgroup.Group
			var count atomic.Int64
			for i := range 12 {
				saves.Go(func() error {
					upload := bulk.Upload{
						Caller:    strconv.Itoa(round),
						ID:        strconv.Itoa(i),
						Size:      1,
						ExpiresAt: now.Add(time.Hour),
					}
					saved, err := uploads.SaveUpload(t.Context(), upload, []byte("a"), 2, now)
					if saved {
						count.Add(1)
					}
					return err
				})
			}
			require.NoError(t, saves.Wait())
			require.EqualValues(t, 2, count.Load())
		}
	})
}

func TestUploadsArePurgedBeforeTheyExpire(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		uploads := testdb.Open(t, newDatabase(t)).Bulk()
		now := time.Now()
		lifetimes := map[string]time.Duration{"older": time.Hour, "newer": 3 * time.Hour}
		for id, lifetime := range lifetimes {
			upload := bulk.Upload{Caller: "a", ID: id, Size: 1, ExpiresAt: now.Add(lifetime)}
			_, err := uploads.SaveUpload(t.Context(), upload, []byte("a"), 2, now)
			require.NoError(t, err)
		}
		require.NoError(t, uploads.PurgeUploads(t.Context(), now.Add(2*time.Hour)))
		for id := range lifetimes {
			_, found, err := uploads.UploadSize(t.Context(), "a", id, now)
			require.NoError(t, err)
			require.Equal(t, id == "newer", found, id)
		}
	})
}
