// Package feed has the terms in which the services tell the event feed who may hear of what.
//
// The events themselves are written by triggers in the database, which give each a kind and an owner. The functions
// here that name an owner spell it as those triggers do.
package feed

import (
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/xroad"
)

// Kind is what an event is about.
type Kind string

// The kinds. Their values also appear in SQL as literals.
const (
	BulkRequest    Kind = "bulk-request"
	Form           Kind = "form"
	Message        Kind = "message"
	Mirror         Kind = "mirror"
	MirrorProgress Kind = "mirror-progress"
	MirrorResync   Kind = "mirror-resync"
)

// Event is a change of state. It holds no personal data.
type Event struct {
	Kind Kind
	ID   string
	// State is empty for MirrorProgress, and LastSeqNo is set only for that.
	State     string
	LastSeqNo int64
	At        time.Time
}

// Owner names whom a thing belongs to. It is never shown to a caller.
type Owner string

// AIS is the owner of a bulk request that is known to come from an authority's information system.
func AIS(ovm string, code int) Owner { return Owner(fmt.Sprintf("ais %s %d", ovm, code)) }

// Sender is the owner of any other bulk request, and of a form that was ordered through X-Road.
func Sender(channel, name string) Owner { return Owner(channel + " " + name) }

// Party is the owner of the messages to and from one of our HER-ids.
func Party(herID int64) Owner { return Owner(fmt.Sprintf("party %d", herID)) }

// Grant lets a caller hear of one kind of event.
type Grant struct {
	Kind Kind
	// All covers every owner, and Owners only those that it lists.
	All    bool
	Owners []Owner
}

// Scope is all that a caller may hear of. The zero value covers nothing.
type Scope []Grant

// Everything returns the scope of all events of some kinds.
func Everything(kinds ...Kind) (scope Scope) {
	for _, kind := range kinds {
		scope = append(scope, Grant{Kind: kind, All: true})
	}
	return scope
}

// Covers reports whether the scope includes an owner's events of a kind.
func (s Scope) Covers(kind Kind, owner Owner) bool {
	return slices.ContainsFunc(s, func(g Grant) bool {
		return g.Kind == kind && (g.All || slices.Contains(g.Owners, owner))
	})
}

// Source is a service's word on who may hear of its events. That is whoever may read the same things through its API.
// The functions are asked anew for each read, so rights may change while a node runs.
type Source struct {
	// ForToken returns the scope of an admin token, of any role.
	ForToken func() Scope
	// Clients returns the X-Road clients that the service admits, and ForClient the scope of one of them.
	// Both are nil for a service that X-Road does not reach.
	Clients   func() []xroad.ClientID
	ForClient func(xroad.ClientID) Scope
}
