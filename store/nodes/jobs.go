package nodes

import (
	"context"

	"github.com/roadside-xroad/roadside/store/internal/sqldb"
)

// Job is work that one node at a time does, under a lease.
type Job struct {
	Name string
	// Holder is the name of a node, or of a command's process. It is empty if the lease has run out.
	Holder string
}

// HasLeases reports whether jobs run under leases. On SQLite there is only one node, which does them all.
func (s *Store) HasLeases() bool { return s.db.IsPostgres() }

// Jobs returns the jobs that are held, and those whose holder has failed to renew its lease.
func (s *Store) Jobs(ctx context.Context) ([]Job, error) {
	now, err := s.db.Now(ctx)
	if err != nil {
		return nil, err
	}
	const query = `SELECT job, CASE WHEN leased_until > ? THEN lease_owner ELSE '' END FROM leases ORDER BY job`
	fields := func(job *Job) []any { return []any{&job.Name, &job.Holder} }
	jobs, err := sqldb.Collect(ctx, s.db.Querier, fields, query, sqldb.Millis(now))
	for i, job := range jobs {
		jobs[i].Holder = sqldb.ProcessOf(job.Holder)
	}
	return jobs, err
}
