// Bench measures the built binary against yardsticks taken in the same run.
// docs/performance.md has the method and the current figures.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

const allParts = "serve,sync,sync-delayed,idle,bulk-pace,bulk-bad,bulk-size,forms,messaging,messaging-held-up," +
	"gateway,postgres"

// bench is one run.
type bench struct {
	roadside string
	// dir is for this run's files; keysDir may outlive it.
	dir, keysDir string
	trials       int
	loadTime     time.Duration
	peer         string
	peerElection string

	// postgresJobs names the jobs that the part postgres compares.
	postgresJobs string

	// postgres is set while every Roadside is to run on it.
	postgres *postgresDatabases
	keys     partyKeys
	results  []result
}

// result is one line of the closing table.
type result struct {
	measure, figure, target string
	met                     bool
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context) (err error) {
	servers := map[string]func(args []string) error{
		ceilingCommand:   serveCeiling,
		backendCommand:   serveBackend,
		bareProxyCommand: serveBareProxy,
	}
	if len(os.Args) > 1 && servers[os.Args[1]] != nil {
		return servers[os.Args[1]](os.Args[2:])
	}
	b := &bench{}
	parts := map[string]func(context.Context) error{
		"serve":             b.measureServing,
		"sync":              b.measureSync,
		"sync-delayed":      b.measureDelayedSync,
		"idle":              b.measureIdleMirror,
		"bulk-pace":         b.measureBulkPace,
		"bulk-bad":          b.measureBadItems,
		"bulk-size":         b.measureBulkSize,
		"forms":             b.measureForms,
		"messaging":         b.measureMessaging,
		"messaging-held-up": b.measureHeldUpPeer,
		"gateway":           b.measureGateway,
		"postgres":          b.measurePostgres,
	}
	flag.StringVar(&b.roadside, "roadside", "bin/roadside", "the `binary` to measure")
	flag.IntVar(&b.trials, "trials", 3, "how often each figure is taken; the median counts")
	flag.DurationVar(&b.loadTime, "time", 2*time.Second, "the length of one trial under load")
	flag.StringVar(&b.keysDir, "keys", "", "keep the keys, and a configuration for a peer, in this `folder`")
	flag.StringVar(&b.peer, "peer", "",
		"the base `URL` of another provider of the live dialect, such as https://127.0.0.1:8443/xroad/v1")
	flag.StringVar(&b.peerElection, "peer-election", election, "the peer's `election`")
	flag.StringVar(&b.postgresJobs, "postgres-jobs", "serve,sync,record,bulk,messaging,forms,gateway",
		"the `jobs` that the part postgres compares")
	only := flag.String("only", allParts, "the `parts` to run; none just writes -keys")
	flag.Parse()

	if b.dir, err = os.MkdirTemp("", "roadside-bench-"); err != nil {
		return err
	}
	defer os.RemoveAll(b.dir)
	if err := b.prepareKeys(); err != nil {
		return err
	}
	fmt.Printf("%s/%s, %d cores, %s; medians of %d trials\n",
		runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), runtime.Version(), b.trials)
	for name := range strings.SplitSeq(*only, ",") {
		if name == "none" {
			continue
		}
		part, known := parts[name]
		if !known {
			return fmt.Errorf("there is no part %q", name)
		}
		err = errors.Join(err, part(ctx))
	}
	return errors.Join(err, b.printResults())
}

// record adds a line to the closing table. A figure that is only for information has an empty target.
func (b *bench) record(measure, figure, target string, met bool) {
	b.results = append(b.results, result{measure: measure, figure: figure, target: target, met: met})
}

// recordMemory records a peak of resident memory. A peak of 0 could not be measured, and so misses the target.
func (b *bench) recordMemory(measure string, peak, limitMegabytes int64) {
	figure := fmt.Sprintf("%.0f MB resident", megabytes(peak))
	target := fmt.Sprintf("under %d MB", limitMegabytes)
	b.record(measure, figure, target, peak > 0 && peak < limitMegabytes*1e6)
}

// recordGrowth records how the time for one item compares with that at a smaller size.
func (b *bench) recordGrowth(measure string, growth float64, smallerSize string) {
	b.record(measure, fmt.Sprintf("%.2f times that at %s", growth, smallerSize), "at most 1.5", growth <= 1.5)
}

func (r result) outcome() string {
	switch {
	case r.target == "":
		return ""
	case r.met:
		return "met"
	default:
		return "MISSED"
	}
}

func (b *bench) printResults() error {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\nMEASURE\tRESULT\tTARGET")
	for _, r := range b.results {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", r.measure, r.figure, r.target, r.outcome())
	}
	return table.Flush()
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

// start runs roadside with a configuration in the run's folder. Its log goes to a file there.
func (b *bench) start(config string, args ...string) (*harness.Process, error) {
	if b.postgres != nil {
		url, err := b.postgres.urlFor(config)
		if err != nil {
			return nil, err
		}
		args = append(args, "--database", url)
	}
	return harness.Start(b.path(config+".log"), b.roadside, append(args, "--config", b.path(config))...)
}

// command runs roadside until it ends by itself, and returns its peak memory.
func (b *bench) command(config string, args ...string) (int64, error) {
	process, err := b.start(config, args...)
	if err != nil {
		return 0, err
	}
	err = process.Wait()
	return process.PeakResidentBytes(), err
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func megabytes(bytes int64) float64 { return float64(bytes) / 1e6 }
