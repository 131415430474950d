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

// doubts collects the doubts about one answer. Each of its check methods adds those of one kind.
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
	newerThanFinalList := !e.inFinalList && e.votedAfterFinalList()
	voter.ByFinalList = e.election.FinalListDecides() && !newerThanFinalList
	var found doubts
	if voter.ByFinalList {
		voter.EVoted = e.inFinalList
		found.checkFinalAnswer(e)
	} else {
		voter.EVoted = len(e.votes) > 0
		found.checkRunningAnswer(e, now)
	}
	if !voter.EVoted && len(e.votes) == 0 {
		found.checkCode(e)
	}
	voter.Doubts = found
	return voter
}

func (e evidence) votedAfterFinalList() bool {
	return len(e.votes) > 0 && e.votes[len(e.votes)-1].SeqNo > e.election.FinalSeqNo
}

// checkFinalAnswer doubts a "no" from a final list after which votes have arrived.
func (d *doubts) checkFinalAnswer(e evidence) {
	if !e.inFinalList && e.election.FinalListOvertaken() {
		d.add("final_list_overtaken", "%s arrived after the final list was loaded, so it may not be the final one",
			words.Count(votesAfterFinalList(e.election), "vote"))
	}
}

// checkRunningAnswer doubts either answer from a copy that may be wrong, and a "no" from one that may lack votes.
func (d *doubts) checkRunningAnswer(e evidence, now time.Time) {
	election := e.election
	if election.Status.State == evote.Stopped {
		d.add("copy_stopped", "the copy is stopped, as the provider's list contradicts it")
	}
	if election.Damage != (store.Damage{}) {
		d.add("copy_damaged", "%v", damageOf(election))
	}
	switch {
	case len(e.votes) == 0:
		d.checkCompleteness(e, now)
	case election.FinalListDecides():
		d.add("final_list_disagrees", "the final list lacks this voter, but it was loaded before the vote arrived")
	}
}

// checkCompleteness doubts a "no" from the running list.
func (d *doubts) checkCompleteness(e evidence, now time.Time) {
	election := e.election
	status := election.Status
	switch {
	case status.State == evote.Stopped:
		// A stopped copy has a doubt of its own.
	case status.State == evote.Ended && election.Lag() == 0:
		// An ended copy with all that was counted cannot go stale.
	case status.State != evote.Following || election.Lag() > 0:
		counted := words.Count(status.SourceLastSeqNo, "fact")
		d.add("copy_incomplete", "the copy is %s, with %d of %s; it was last complete: %s",
			status.State, election.Copy.Head.SeqNo, counted, words.Ago(status.SyncedAt, now))
	case isStale(status, now):
		d.add("copy_stale", "the copy is stale: it was last found complete %s", words.Ago(status.SyncedAt, now))
	}
	if status.State == evote.Ended {
		d.add("final_list_missing",
			"voting has ended, and the votes of its last minutes reach only the final list, which is not loaded")
	}
	if len(e.skips) > 0 {
		numbers := words.Numbers(evote.SkippedNumbers(e.skips))
		d.add("numbers_skipped", "an operator has skipped %s, which may be this voter's", numbers)
	}
	if len(e.removedVotes) > 0 {
		votes := words.Count(len(e.removedVotes), "vote")
		d.add("vote_removed", "a resync has removed %s of this voter from the copy", votes)
	}
	if e.inFinalList {
		d.add("final_list_disagrees", "a final list names this voter, but it does not decide before voting has ended")
	}
}

// checkCode doubts a code that nobody can have.
func (d *doubts) checkCode(e evidence) {
	if fault := evote.DoubtIDCode(e.idCode); fault != nil {
		d.add("code_invalid", "the personal code is probably mistyped: %v", fault)
	}
}

// isStale reports whether the copy was last found complete too long ago. A time far in the future counts as stale
// too, since it is left behind when the clock is set back.
func isStale(status evote.CopyStatus, now time.Time) bool {
	return now.Sub(status.SyncedAt).Abs() > evote.StaleAfter
}

// votesAfterFinalList returns how many numbers the copy has gained since its final list was loaded.
func votesAfterFinalList(election store.Election) int64 {
	return election.Copy.Head.SeqNo - election.FinalSeqNo
}

func damageOf(election store.Election) error {
	return &evote.DamageError{Election: election.Name, First: election.Damage.First, Last: election.Damage.Last}
}
