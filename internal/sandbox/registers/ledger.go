package registers

import (
	"maps"
	"slices"
)

// Memory is which ids (AgendaZadostId) the registers know again. No public source says, so a client must suit all.
type Memory string

// The ways of remembering. The zero value is RemembersAll.
const (
	// RemembersAll refuses every id that was ever read, even one that was turned away.
	RemembersAll Memory = "every id"
	// RemembersMade refuses the ids of the calls that were carried out.
	RemembersMade Memory = "ids carried out"
	// RemembersNone carries out every call.
	RemembersNone Memory = "no id"
)

// Memories returns all ways of remembering.
func Memories() []Memory { return []Memory{RemembersAll, RemembersMade, RemembersNone} }

// ledger is what really happened, whatever the replies said.
type ledger struct {
	// made has every id that was read, and whether a call was carried out under it.
	made map[string]bool
	// writes lists, by subject, the ids of the writes that were carried out.
	writes   map[string][]string
	repeated int
}

// record enters a call that would be carried out if toBeMade is true. It reports whether it is refused as a repeat.
func (r *Registers) record(call Call, toBeMade bool) (refused bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	wasMade, wasRead := r.ledger.made[call.CallID]
	if wasRead {
		r.ledger.repeated++
	}
	switch r.config.Memory {
	case RemembersNone:
	case RemembersMade:
		refused = wasMade
	default:
		refused = wasRead
	}
	isMade := toBeMade && !refused
	if !r.config.Forgetful {
		r.ledger.made[call.CallID] = wasMade || isMade
	}
	if isMade && call.Service == "G11" {
		r.ledger.writes[call.Subject] = append(r.ledger.writes[call.Subject], call.CallID)
	}
	return refused
}

// Ledger returns, by subject, the ids under which writes were carried out.
func (r *Registers) Ledger() map[string][]string {
	r.mu.Lock()
	defer r.mu.Unlock()
	writes := maps.Clone(r.ledger.writes)
	for subject, ids := range writes {
		writes[subject] = slices.Clone(ids)
	}
	return writes
}

// Writes returns how often each subject has been written to.
func (r *Registers) Writes() map[string]int {
	counts := map[string]int{}
	for subject, ids := range r.Ledger() {
		counts[subject] = len(ids)
	}
	return counts
}

// RepeatedIDs returns how many calls came with an id that an earlier one had.
// While it is 0, the way of remembering has made no difference.
func (r *Registers) RepeatedIDs() (count int) {
	r.locked(func() { count = r.ledger.repeated })
	return count
}
