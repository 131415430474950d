package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"time"

	_ "github.com/mattn/go-sqlite3" // For the yardstick.

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
)

// syncRun is one sync of an empty mirror from a provider that was just started.
type syncRun struct {
	seconds                      float64
	providerMemory, mirrorMemory int64
}

func (b *bench) measureSync(ctx context.Context) error {
	small, err := b.newProvider("sync", facts)
	if err != nil {
		return err
	}
	large, err := b.newProvider("sync", manyFacts)
	if err != nil {
		return err
	}
	var plain, few, many []float64
	providerMemory := large.importMemory
	var mirrorMemory int64
	for range b.trials {
		inserted, err := b.insertRowByRow(ctx)
		if err != nil {
			return err
		}
		first, err := b.syncEmptyMirror(ctx, small, facts)
		if err != nil {
			return err
		}
		second, err := b.syncEmptyMirror(ctx, large, manyFacts)
		if err != nil {
			return err
		}
		plain = append(plain, inserted)
		few = append(few, first.seconds)
		many = append(many, second.seconds)
		providerMemory = max(providerMemory, second.providerMemory)
		mirrorMemory = max(mirrorMemory, second.mirrorMemory)
	}
	fmt.Printf("row-by-row insert, 300,000 %7.2f s  %.2f\n", median(plain), plain)
	fmt.Printf("mirror sync, 300,000       %7.2f s  %.2f\n", median(few), few)
	fmt.Printf("mirror sync, 3,000,000     %7.2f s  %.2f\n", median(many), many)
	share := median(few) / median(plain)
	figure := fmt.Sprintf("%.2f of the plain insert's time", share)
	b.record("empty mirror to 300,000", figure, "at most 0.5", share <= 0.5)
	growth := median(many) / manyFacts / (median(few) / facts)
	b.recordGrowth("3,000,000: time per fact", growth, "300,000")
	b.recordMemory("3,000,000: provider", providerMemory, 200)
	b.recordMemory("3,000,000: mirror", mirrorMemory, 200)
	return nil
}

func (b *bench) syncEmptyMirror(ctx context.Context, ehs provider, count int64) (syncRun, error) {
	securityServer, err := b.startSecurityServer(ctx, ehs, nil)
	if err != nil {
		return syncRun{}, err
	}
	defer securityServer.Close()
	server, err := b.serve(ctx, ehs)
	if err != nil {
		return syncRun{}, err
	}
	defer server.Kill()
	defer b.removeDatabase(mirrorDatabase)

	var run syncRun
	started := time.Now()
	if run.mirrorMemory, err = b.command(mirrorConfigFile, "mirror", "sync", "--once"); err != nil {
		return syncRun{}, err
	}
	run.seconds = time.Since(started).Seconds()

	// The copy must be whole, and the provider's memory must also hold under random reads. Neither is timed.
	verifyMemory, err := b.command(mirrorConfigFile, "mirror", "verify", election)
	if err != nil {
		return syncRun{}, err
	}
	if count == manyFacts {
		if _, err := b.load(ctx, workload{base: ehs.url(), path: randomBatch(election, count)}); err != nil {
			return syncRun{}, err
		}
	}
	run.mirrorMemory = max(run.mirrorMemory, verifyMemory)
	run.providerMemory = server.PeakResidentBytes()
	return run, nil
}

func (b *bench) removeDatabase(name string) {
	files, _ := filepath.Glob(b.path(name + "*"))
	for _, file := range files {
		_ = os.Remove(file) // The whole folder goes in the end.
	}
}

// insertRowByRow is the yardstick: a prepared insert for each fact from memory,
// 1000 to a transaction, with WAL, full sync, the default cache, and an index on
// the personal code. It fetches, decodes and hashes nothing.
func (b *bench) insertRowByRow(ctx context.Context) (seconds float64, err error) {
	ctx = context.WithoutCancel(ctx) // The driver is slower under a context that can end.
	defer b.removeDatabase("plain.db")
	db, err := sql.Open("sqlite3", b.path("plain.db")+"?_journal_mode=WAL&_synchronous=FULL")
	if err != nil {
		return 0, err
	}
	defer db.Close()
	_, err = db.ExecContext(ctx, `
		CREATE TABLE facts (
			election TEXT, seq_no INTEGER, id_code TEXT, voter_name TEXT, kov_code TEXT, district INTEGER,
			PRIMARY KEY (election, seq_no)
		) WITHOUT ROWID;
		CREATE INDEX facts_by_voter ON facts (election, id_code)`)
	if err != nil {
		return 0, err
	}
	rows := voters.Facts(1, facts)
	started := time.Now()
	for batch := range slices.Chunk(rows, batchSize) {
		if err := insertBatch(ctx, db, batch); err != nil {
			return 0, err
		}
	}
	return time.Since(started).Seconds(), nil
}

func insertBatch(ctx context.Context, db *sql.DB, rows []evote.Fact) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	insert, err := tx.PrepareContext(ctx, `INSERT INTO facts VALUES (?, ?, ?, ?, ?, ?)`)
	if err != nil {
		return errors.Join(err, tx.Rollback())
	}
	defer insert.Close()
	for _, f := range rows {
		_, err := insert.ExecContext(ctx, election, f.SeqNo, f.IDCode, f.VoterName, f.KOVCode, f.District)
		if err != nil {
			return errors.Join(err, tx.Rollback())
		}
	}
	return tx.Commit()
}
