package mirror

import (
	"context"
	"crypto/rand"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// PseudonymSecret returns an election's own random bytes, which are made at the first call and go when it is purged.
func (s *Store) PseudonymSecret(ctx context.Context, election string) ([]byte, error) {
	if evote.CheckElectionName(election) != nil {
		return nil, evote.UnknownElection(election)
	}
	secret, found, err := pseudonymSecret(ctx, s.db.Querier, election)
	if found || err != nil {
		return secret, err
	}
	err = s.Update(ctx, election, func(tx *Tx) error {
		if tx.Election.Status.State == evote.Purged {
			return evote.PurgedElection(election)
		}
		const insert = `INSERT INTO mirror_pseudonym_secrets (election, secret) VALUES (?, ?) ON CONFLICT DO NOTHING`
		err := tx.q.Exec(ctx, insert, election, []byte(rand.Text()))
		if err != nil {
			return err
		}
		// The secret is read back, because another caller may have stored its own first.
		secret, _, err = pseudonymSecret(ctx, tx.q, election)
		return err
	})
	return secret, err
}

func pseudonymSecret(ctx context.Context, q sqldb.Querier, election string) ([]byte, bool, error) {
	const query = `SELECT secret FROM mirror_pseudonym_secrets WHERE election = ?`
	fields := func(secret *[]byte) []any { return []any{secret} }
	return sqldb.Found(sqldb.One(ctx, q, fields, query, election))
}
