package testenv

import (
	"flag"
	"os"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

var shared struct {
	sync.Mutex
	stops []func()
}

// AtExit has [Main] call stop when all tests have run.
func AtExit(stop func()) {
	shared.Lock()
	defer shared.Unlock()
	shared.stops = append(shared.stops, stop)
}

// Main is the TestMain of a package whose tests share servers.
func Main(m *testing.M) {
	code := m.Run()
	for _, stop := range slices.Backward(shared.stops) {
		stop()
	}
	os.Exit(code)
}

// SeedRapid makes a property test repeatable and short, unless the command line says otherwise.
func SeedRapid(tb testing.TB, checks int) {
	tb.Helper()
	given := map[string]bool{}
	flag.Visit(func(f *flag.Flag) { given[f.Name] = true })
	defaults := map[string]string{
		"rapid.seed":       "2023",
		"rapid.checks":     strconv.Itoa(checks),
		"rapid.nofailfile": "true",
	}
	for name, value := range defaults {
		if !given[name] {
			require.NoError(tb, flag.Lookup(name).Value.Set(value))
		}
	}
}
