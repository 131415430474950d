package testenv

import (
	"os"
	"slices"
	"sync"
	"testing"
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
