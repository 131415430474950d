package mirror

import (
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/words"
	store "github.com/roadside-xroad/roadside/store/mirror"
)

// Doubt is a reason why the answer of a look-up may be wrong.
type Doubt struct {
	// Code is one of those in the contract. Programs match on codes, so they never change.
	Code    string
	Message string
}

type doubts []Doubt

func (d *doubts) add(code, format string, args ...any) {
	*d = append(*d, Doubt{Code: code, Message: fmt.Sprintf(format, args...)})
}

// evidence is all that the mirror holds about one voter, at one moment.
type evidence struct {
	election     store.Election
	skips        []evote.Skip
	idCode       string
	votes        []store.Fact
	removedVotes []store.Fact
	inFinalList  bool
}

// judge is the one place that decides whether a voter has e-voted, and how far that can be trusted.
//
// A running list only grows. So a "yes" holds however old the copy is, while a "no" needs a copy
// that is complete and fresh, or a final list.
func judge(e evidence, now time.Time) Voter {
	voter := Voter{Election: e.election, IDCode: e.idCode, Votes: e.votes, RemovedVotes: e.removedVotes}
	// A final list cannot have annulled a vote that came after it.
	voter.ByFinalList = e.election.FinalListDecides() && (e.inFinalList || !e.votedAfterFinalList())
	var found doubts
	if voter.ByFinalList {
		voter.EVoted = e.inFinalList
		found.ofFinalAnswer(e)
	} else {
		voter.EVoted = len(e.votes) > 0
		found.ofRunningAnswer(e, now)
	}
	if !voter.EVoted && len(e.votes) == 0 {
		found.ofCode(e)
	}
	voter.Doubts = found
	return voter
}

func (e evidence) votedAfterFinalList() bool {
	return len(e.votes) > 0 && e.votes[len(e.votes)-1].SeqNo > e.election.FinalSeqNo
}

func (d *doubts) ofFinalAnswer(e evidence) {
	if !e.inFinalList && e.election.FinalListOvertaken() {
		d.add("final_list_overtaken", "%s arrived after the final list was loaded, so it may not be the final one",
			words.Count(e.election.Copy.Head.SeqNo-e.election.FinalSeqNo, "vote"))
	}
}

func (d *doubts) ofRunningAnswer(e evidence, now time.Time) {
	election := e.election
	if election.Status.State == evote.Stopped {
		d.add("copy_stopped", "the copy is stopped, as the provider's list contradicts it")
	}
	if election.Damage != (store.Damage{}) {
		d.add("copy_damaged", "%v", damageOf(election))
	}
	switch {
	case len(e.votes) == 0:
		d.ofCompleteness(e, now)
	case election.FinalListDecides():
		d.add("final_list_disagrees", "the final list lacks this voter, but it was loaded before the vote arrived")
	}
}

// ofCompleteness doubts a "no" from the running list.
func (d *doubts) ofCompleteness(e evidence, now time.Time) {
	election := e.election
	status := election.Status
	switch {
	case status.State == evote.Stopped:
	case status.State == evote.Ended && election.Lag() == 0:
	case status.State != evote.Following || election.Lag() > 0:
		d.add("copy_incomplete", "the copy is %s, with %d of %s; it was last complete: %s", status.State,
			election.Copy.Head.SeqNo, words.Count(status.SourceLastSeqNo, "fact"), words.Ago(status.SyncedAt, now))
	case isStale(status, now):
		d.add("copy_stale", "the copy is stale: it was last found complete %s", words.Ago(status.SyncedAt, now))
	}
	if status.State == evote.Ended {
		d.add("final_list_missing", "voting has ended, and the votes of its last minutes reach only the final list, which is not loaded")
	}
	if len(e.skips) > 0 {
		d.add("numbers_skipped", "an operator has skipped %s, which may be this voter's", words.Numbers(evote.SkippedNumbers(e.skips)))
	}
	if len(e.removedVotes) > 0 {
		d.add("vote_removed", "a resync has removed %s of this voter from the copy", words.Count(len(e.removedVotes), "vote"))
	}
	if e.inFinalList {
		d.add("final_list_disagrees", "a final list names this voter, but it does not decide before voting has ended")
	}
}

// ofCode doubts a code that nobody can have.
func (d *doubts) ofCode(e evidence) {
	if fault := evote.DoubtIDCode(e.idCode); fault != nil {
		d.add("code_invalid", "the personal code is probably mistyped: %v", fault)
	}
}

// isStale also distrusts a time far in the future, which a clock that was set back leaves behind.
func isStale(status evote.CopyStatus, now time.Time) bool {
	return now.Sub(status.SyncedAt).Abs() > evote.StaleAfter
}

func damageOf(election store.Election) error {
	return &evote.DamageError{Election: election.Name, First: election.Damage.First, Last: election.Damage.Last}
}
