// Package checkup collects the findings of roadside doctor, and has the checks that several services share.
package checkup

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// Verdict is how one check came out.
type Verdict string

// The verdicts.
const (
	Passed  Verdict = "ok"
	Warned  Verdict = "warning"
	Failed  Verdict = "failed"
	Skipped Verdict = "skipped"
)

// Finding is the outcome of one check.
type Finding struct {
	// Leg is the part, or the step on the way to a peer, that was checked.
	Leg     string  `json:"leg"`
	Verdict Verdict `json:"verdict"`
	Detail  string  `json:"detail"`
	Remedy  string  `json:"remedy,omitempty"`
}

// Checkup is one examination of an installation. No check may change anything, here or at a peer.
type Checkup struct {
	// Timeout is how long each peer has to answer.
	Timeout  time.Duration
	Findings []Finding
}

// Note adds a finding.
func (c *Checkup) Note(leg string, verdict Verdict, detail, remedy string) {
	c.Findings = append(c.Findings, Finding{Leg: leg, Verdict: verdict, Detail: detail, Remedy: remedy})
}

// Pass notes that a leg is in order.
func (c *Checkup) Pass(leg, detail string) { c.Note(leg, Passed, detail, "") }

// Warn notes something that works, but that the operator should look at.
func (c *Checkup) Warn(leg, detail, remedy string) { c.Note(leg, Warned, detail, remedy) }

// Fail notes something that cannot work.
func (c *Checkup) Fail(leg, detail, remedy string) { c.Note(leg, Failed, detail, remedy) }

// Skip notes a leg that could not be tried.
func (c *Checkup) Skip(leg, detail, remedy string) { c.Note(leg, Skipped, detail, remedy) }

// Judge notes a failure if there is an error, and otherwise a pass. It reports whether the leg passed.
func (c *Checkup) Judge(leg string, err error, ifPassed, remedy string) bool {
	if err != nil {
		c.Fail(leg, err.Error(), remedy)
		return false
	}
	c.Pass(leg, ifPassed)
	return true
}

// Count returns how many findings have a verdict.
func (c *Checkup) Count(verdict Verdict) (findings int) {
	for _, finding := range c.Findings {
		if finding.Verdict == verdict {
			findings++
		}
	}
	return findings
}

// Within bounds one call, so that a silent peer does not use up the others' time.
func (c *Checkup) Within(ctx context.Context, call func(context.Context) error) error {
	ctx, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	err := call(ctx)
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return fmt.Errorf("no answer within %s", c.Timeout)
	}
	return err
}
