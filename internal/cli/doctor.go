package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/store"
)

type verdict string

const (
	passed  verdict = "ok"
	warned  verdict = "warning"
	failed  verdict = "failed"
	skipped verdict = "skipped"
)

type finding struct {
	// Leg is the part, or the step on the way to a peer, that was checked.
	Leg     string  `json:"leg"`
	Verdict verdict `json:"verdict"`
	Detail  string  `json:"detail"`
	Remedy  string  `json:"remedy,omitempty"`
}

// doctor checks an installation, and changes nothing. Its node has no database.
type doctor struct {
	*node
	timeout  time.Duration
	findings []finding
}

func (d *doctor) note(leg string, v verdict, detail, remedy string) {
	d.findings = append(d.findings, finding{leg, v, detail, remedy})
}

// check notes one of the two outcomes, and reports whether it was the good one.
func (d *doctor) check(leg string, err error, good, remedy string) bool {
	if err != nil {
		d.note(leg, failed, err.Error(), remedy)
		return false
	}
	d.note(leg, passed, good, "")
	return true
}

// within bounds one call, so that a silent peer does not use up the others' time.
func (d *doctor) within(ctx context.Context, call func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, d.timeout)
	defer cancel()
	err := call(ctx)
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return fmt.Errorf("no answer within %s", d.timeout)
	}
	return err
}

func (a *app) doctorCommand() *cobra.Command {
	d := &doctor{node: &node{log: slog.New(slog.DiscardHandler)}}
	cmd := command("doctor", "Check the set-up, leg by leg; the exit code is 1 if a check fails", func(ctx context.Context, _ []string) (err error) {
		d.config, err = a.loadConfig(config.ForServing)
		if d.check("configuration", err, "it is valid", "mend each line named; a ${VARIABLE} has to be set here as it is for the server") {
			for _, examine := range []func(context.Context){d.database, d.listeners, d.runningList, d.bulkSystems, d.messagingSystems, d.concerns} {
				examine(ctx)
			}
		}
		for _, closer := range d.closers {
			closer()
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		return foundIf(slices.ContainsFunc(d.findings, func(f finding) bool { return f.Verdict == failed }), report(a, d.findings, d.print))
	})
	cmd.Flags().DurationVar(&d.timeout, "timeout", 15*time.Second, "give each peer this `DURATION` to answer")
	return a.withJSON(cmd)
}

func (d *doctor) print(w io.Writer) {
	counts := map[verdict]int{}
	for _, f := range d.findings {
		counts[f.Verdict]++
		lines := strings.Split(f.Leg+": "+f.Detail, "\n")
		if f.Remedy != "" {
			lines = append(lines, "→ "+f.Remedy)
		}
		for i, line := range lines {
			if i == 0 {
				fmt.Fprint(w, f.Verdict)
			}
			fmt.Fprintf(w, "\t%s\n", printable(line))
		}
	}
	fmt.Fprintf(w, "\n%d ok, %s, %d failed.\n", counts[passed], count(counts[warned], "warning"), counts[failed])
}

func (d *doctor) database(ctx context.Context) {
	const leg = "database"
	var schema store.Schema
	err := d.within(ctx, func(ctx context.Context) error {
		db, err := store.OpenAsItIs(ctx, d.config.Database)
		if err != nil {
			return err
		}
		defer db.Close()
		if schema, err = db.Schema(ctx); err != nil {
			return err
		}
		return db.TryWriting(ctx)
	})
	isFile := !strings.Contains(d.config.Database, "://")
	var unwritable error
	if isFile {
		unwritable = canWriteIn(filepath.Dir(d.config.Database))
	}
	switch {
	case unwritable != nil:
		d.note(leg, failed, unwritable.Error(), "the folder must exist, have room, and be the server's user's to write")
	case isFile && errors.Is(err, fs.ErrNotExist):
		d.note(leg, passed, "there is none yet; the first start makes "+d.config.Database, "")
	case err != nil:
		d.note(leg, failed, err.Error(), "check the key database; PostgreSQL must be up and this user own the database, and a SQLite file and its folder must be this user's to write")
	case schema.Version > schema.Latest:
		d.note(leg, failed, fmt.Sprintf("its schema version is %d, and this roadside knows only up to %d", schema.Version, schema.Latest), "use a newer roadside")
	case schema.Version > 0 && schema.Version < schema.Latest:
		d.note(leg, warned, fmt.Sprintf("the next start migrates it from schema version %d to %d", schema.Version, schema.Latest), "run roadside db backup first")
	default:
		d.note(leg, passed, fmt.Sprintf("it answers, with schema version %d", schema.Version), "")
	}
}

func canWriteIn(folder string) error {
	trial, err := os.CreateTemp(folder, ".roadside-doctor-")
	if err != nil {
		return fmt.Errorf("no file can be made in %s: %w", folder, errors.Unwrap(err))
	}
	_, err = trial.Write(make([]byte, 1<<20)) // An empty file fits on a full disk.
	return errors.Join(err, trial.Close(), os.Remove(trial.Name()))
}
