// Package migrations holds the database schema as numbered steps, the same
// numbers for both engines. A released step is never edited. There are no down
// steps: going back means restoring a backup.
//
// Times are milliseconds since 1970, as integers, so that one query serves both engines.
package migrations

import "embed"

// Files has the folders sqlite and postgres.
//
//go:embed sqlite/*.sql postgres/*.sql
var Files embed.FS
