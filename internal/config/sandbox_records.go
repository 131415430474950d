package config

import "slices"

// SandboxRecords is the stand-in for a records service.
type SandboxRecords struct {
	StandInListener
	// Repeats is what it does with an id that it has seen, which NSESSS leaves open.
	Repeats string `yaml:"repeats"`
}

func (r *SandboxRecords) setDefaults() {
	r.Listen = "127.0.0.1:8455"
	r.Repeats = "refuse"
}

func (r *SandboxRecords) check(d *decoder, taken takenAddresses) {
	r.StandInListener.check(d, taken, "records", "records")
	if !slices.Contains([]string{"refuse", "ignore", "duplicate"}, r.Repeats) {
		d.fail("records.repeats", "want refuse, ignore or duplicate")
	}
}
