package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

// postgresDatabases gives each configuration a database of its own, for one trial.
type postgresDatabases struct {
	server *testenv.PostgresServer
	// names are by the configuration's file.
	names map[string]string
	made  []string
}

func (d *postgresDatabases) urlFor(config string) (string, error) {
	if d.names[config] == "" {
		name := fmt.Sprint("bench", len(d.made))
		if err := d.execute("CREATE DATABASE " + name); err != nil {
			return "", err
		}
		d.names[config] = name
		d.made = append(d.made, name)
	}
	return d.server.URL(d.names[config]), nil
}

// dropAll ends with a checkpoint, so that the next trial does not pay for this one's writes.
func (d *postgresDatabases) dropAll() (err error) {
	for _, name := range d.made {
		err = errors.Join(err, d.execute("DROP DATABASE "+name+" WITH (FORCE)"))
	}
	return errors.Join(err, d.execute("CHECKPOINT"))
}

func (d *postgresDatabases) execute(statement string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, d.server.URL("postgres"))
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, statement)
	return errors.Join(err, conn.Close(ctx))
}

// job is one piece of work that is timed on both engines.
type job struct {
	// measures name the rates that run returns, in their order.
	measures []string
	// target is the share of SQLite's rate that PostgreSQL has to reach, or 0 for none.
	target float64
	// run starts from new databases.
	run func(context.Context) (perSecond []float64, err error)
}

func (b *bench) measurePostgres(ctx context.Context) error {
	server, err := testenv.DurablePostgres()
	if err != nil {
		return err
	}
	defer server.Remove() //nolint:errcheck // Only a temporary folder would be left.
	jobs := b.jobs()
	for name := range strings.SplitSeq(b.postgresJobs, ",") {
		named, known := jobs[name]
		if !known {
			return fmt.Errorf("there is no job %q", name)
		}
		err = errors.Join(err, b.compareEngines(ctx, server, named))
	}
	return err
}

// compareEngines takes the engines in turn, so that a noisy moment hits them alike.
func (b *bench) compareEngines(ctx context.Context, server *testenv.PostgresServer, j job) error {
	onSQLite := make([][]float64, len(j.measures))
	onPostgres := make([][]float64, len(j.measures))
	for range b.trials {
		sqliteRates, err := j.run(ctx)
		if err != nil {
			return err
		}
		postgresRates, err := b.runOnPostgres(ctx, server, j)
		if err != nil {
			return err
		}
		for i := range j.measures {
			onSQLite[i] = append(onSQLite[i], sqliteRates[i])
			onPostgres[i] = append(onPostgres[i], postgresRates[i])
		}
	}
	target := ""
	if j.target > 0 {
		target = fmt.Sprintf("at least %.0f%%", 100*j.target)
	}
	for i, measure := range j.measures {
		fmt.Printf("%-36s SQLite %.0f, PostgreSQL %.0f\n", measure, onSQLite[i], onPostgres[i])
		rate := median(onPostgres[i])
		yardstick := median(onSQLite[i])
		share := rate / yardstick
		figure := fmt.Sprintf("%.0f a second, %.0f%% of SQLite's %.0f", rate, 100*share, yardstick)
		b.record("PostgreSQL: "+measure, figure, target, share >= j.target)
	}
	return nil
}

func (b *bench) runOnPostgres(ctx context.Context, server *testenv.PostgresServer, j job) ([]float64, error) {
	databases := &postgresDatabases{server: server, names: map[string]string{}}
	b.postgres = databases
	rates, err := j.run(ctx)
	b.postgres = nil
	return rates, errors.Join(err, databases.dropAll())
}
