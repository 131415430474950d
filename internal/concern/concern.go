// Package concern is the one list of what needs a person.
//
// Each service derives its own concerns, from the database and from what its node knows. The
// console's overview, roadside status, doctor, the log and one metric all show that list, so a new
// kind of trouble is written once.
package concern

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/optional"
)

// Lasting is how long trouble may go on before it is a concern. Shorter trouble needs nobody.
const Lasting = 30 * time.Second

// Code names a kind of trouble. Alert rules and scripts match on codes, so they never change.
type Code string

// Severity says how soon a person is needed.
type Severity string

// The severities.
const (
	// Critical means that work has stopped, or that answers cannot be trusted.
	Critical Severity = "critical"
	// Warning needs a person, but the work goes on.
	Warning Severity = "warning"
	// Notice needs nobody. It keeps in view what an operator has decided.
	Notice Severity = "notice"
)

var bySeverity = []Severity{Critical, Warning, Notice}

// Concern is one piece of trouble. Its texts hold no personal data.
type Concern struct {
	Code     Code     `json:"code"`
	Severity Severity `json:"severity"`
	// Subject is what it is about, such as an election. With Code it identifies the concern.
	Subject string `json:"subject"`
	// Summary says what is wrong, in one line.
	Summary string `json:"summary"`
	// Cause is the underlying error, if there is one.
	Cause string `json:"cause,omitempty"`
	// Since is zero if the beginning is not known.
	Since  time.Time `json:"since,omitzero"`
	Remedy string    `json:"remedy"`
	// Page is the path of the console's page that tells more.
	Page string `json:"-"`
	// Local marks trouble that only this node knows, where its source is not [Source.Local] as a whole.
	Local bool `json:"-"`
	// Nodes names those that have a local concern. [Sources.Merge] sets it.
	Nodes []string `json:"nodes,omitempty"`

	// service is that of the source. [Sources.Gather] sets it.
	service string
}

// List holds the concerns of one service or of several.
type List []Concern

// NeedsPerson reports whether any concern is more than a notice.
func (l List) NeedsPerson() bool { return l.Has(Critical) || l.Has(Warning) }

// Has reports whether any concern has the severity.
func (l List) Has(severity Severity) bool {
	return slices.ContainsFunc(l, func(c Concern) bool { return c.Severity == severity })
}

// About returns the concerns that a page of the console tells more of.
func (l List) About(page string) List {
	return slices.DeleteFunc(slices.Clone(l), func(c Concern) bool { return c.Page != page })
}

// Source derives one service's concerns.
type Source struct {
	Service string
	Derive  func(context.Context) (List, error)
	// Local marks a source that only this node knows, such as its certificates. The node publishes those
	// concerns with its heartbeat, so that other nodes and commands show them too.
	Local bool
}

// Sources are the services of a node.
type Sources []Source

// Gather returns all concerns, the most severe first. A service whose state cannot be read
// becomes a concern itself, and hides no other service's.
func (s Sources) Gather(ctx context.Context) List {
	all := List{}
	for _, source := range s {
		derived, err := source.Derive(ctx)
		if err != nil {
			derived = append(slices.Clip(derived), Unreadable(source.Service, err))
		}
		for _, c := range derived {
			c.service = source.Service
			c.Local = c.Local || source.Local
			all = append(all, c)
		}
	}
	all.sort()
	return all
}

func (l List) sort() {
	slices.SortStableFunc(l, func(a, b Concern) int {
		return slices.Index(bySeverity, a.Severity) - slices.Index(bySeverity, b.Severity)
	})
}

// Unreadable is the concern that a service's state cannot be read.
func Unreadable(service string, cause error) Concern {
	return Concern{
		Code:     "state_unreadable",
		Severity: Critical,
		Subject:  service,
		Summary:  fmt.Sprintf("The state of %s cannot be read", service),
		Cause:    cause.Error(),
		Remedy:   "check the database with roadside doctor",
		Page:     "/",
	}
}

// Model has the fields of the contracts' Concern, in their order, and so converts to each generated type.
type Model struct {
	Cause    *string
	Code     string
	Remedy   string
	Severity string
	Since    *time.Time
	Subject  string
	Summary  string
}

// Model returns the concern as the contracts show it.
func (c Concern) Model() Model {
	return Model{
		Cause:    optional.Of(c.Cause),
		Code:     string(c.Code),
		Remedy:   c.Remedy,
		Severity: string(c.Severity),
		Since:    optional.Of(c.Since),
		Subject:  c.Subject,
		Summary:  c.Summary,
	}
}
