// Package digests reads the running list's facts, and checks them against the digests stored with
// them. A database's own checks cannot see one changed digit, which names another voter.
//
// The provider stores a digest with each fact. The mirror stores one for each thousandth number, to
// keep a sync fast, and so can only say between which numbers the damage lies.
package digests

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// versionWithSkips is the first schema version that has skips and checkpoints.
const versionWithSkips = 7

const factColumns = `seq_no, id_code, voter_name, kov_code, district`

func factFields(f *evote.Fact) []any {
	return []any{&f.SeqNo, &f.IDCode, &f.VoterName, &f.KOVCode, &f.District}
}

func skipFields(s *evote.Skip) []any {
	return []any{&s.SeqNo, &s.Before, &s.After, sqldb.TimeInto(&s.SkippedAt), &s.Cause}
}

// CheckAll checks every election of both sides, in a database that need not be migrated.
func CheckAll(ctx context.Context, q sqldb.Querier, version int) error {
	if err := checkProvider(ctx, q, version); err != nil {
		return err
	}
	return checkMirror(ctx, q, version)
}
