// Package testdb opens stores for the tests of the packages above them.
package testdb

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/store"
)

// Open opens a database until the test ends.
func Open(tb testing.TB, location string) *store.DB {
	tb.Helper()
	db, err := store.Open(tb.Context(), location)
	require.NoError(tb, err)
	tb.Cleanup(func() { require.NoError(tb, db.Close()) })
	return db
}
