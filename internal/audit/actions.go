package audit

import "slices"

// Action is what was done. The names are stored, so they never change.
type Action string

// The actions.
const (
	SignIn  Action = "console.sign-in"
	SignOut Action = "console.sign-out"
	// Refused is an attempt at something that the token's role does not allow.
	Refused Action = "refused"
	// ExpireEntries is the deletion of entries that are past the trail's retention.
	ExpireEntries Action = "audit.expire"

	OpenElection   Action = "evoters.open"
	CloseElection  Action = "evoters.close"
	PurgeElection  Action = "evoters.purge"
	RecordVotes    Action = "evoters.record"
	ImportVotes    Action = "evoters.import"
	ExportElection Action = "evoters.export"
	SkipInElection Action = "evoters.skip"

	LookUpVoter      Action = "mirror.lookup"
	ReadFacts        Action = "mirror.read-facts"
	ExportCopy       Action = "mirror.export"
	VerifyCopy       Action = "mirror.verify"
	ResyncCopy       Action = "mirror.resync"
	LoadFinalList    Action = "mirror.load-final-list"
	ReadDifferences  Action = "mirror.read-differences"
	PurgeCopy        Action = "mirror.purge"
	SkipInCopy       Action = "mirror.skip"
	CompareFinalList Action = "mirror.compare-final-list"
	UnloadFinalList  Action = "mirror.unload-final-list"

	SubmitRequest Action = "bulk.submit"
	CancelRequest Action = "bulk.cancel"
	RetryItems    Action = "bulk.retry"
	ReadResult    Action = "bulk.read-result"
	ReadHeader    Action = "bulk.read-header"
	ReadProtocol  Action = "bulk.read-protocol"
	PauseContext  Action = "bulk.pause"
	ResumeContext Action = "bulk.resume"
	PurgeResults  Action = "bulk.purge"

	SendMessage       Action = "messaging.send"
	ResendMessage     Action = "messaging.resend"
	WithdrawMessage   Action = "messaging.withdraw"
	DismissMessage    Action = "messaging.dismiss"
	DecideMessage     Action = "messaging.decide"
	ConfirmMessage    Action = "messaging.confirm"
	ReadDocument      Action = "messaging.read-document"
	ReadDeadLetter    Action = "messaging.read-dead-letter"
	ReplayDeadLetter  Action = "messaging.replay"
	DiscardDeadLetter Action = "messaging.discard"
	PauseLink         Action = "messaging.pause"
	ResumeLink        Action = "messaging.resume"
	PurgeMessages     Action = "messaging.purge"

	BackUpDatabase  Action = "db.backup"
	CopyDatabase    Action = "db.copy"
	RestoreDatabase Action = "db.restore"
)

// Actions returns those of the services that have their constants here.
func Actions() []Action {
	return ActionsWith(slices.Concat(RunningListActions(), BulkActions(), MessagingActions()))
}

// ActionsWith returns the services' actions, together with those that belong to no service.
func ActionsWith(ofServices []Action) []Action {
	ofDatabase := []Action{BackUpDatabase, CopyDatabase, RestoreDatabase, ExpireEntries}
	return slices.Concat([]Action{SignIn, SignOut, Refused}, ofServices, ofDatabase, []Action{ExamineNode})
}

// RunningListActions returns those of the provider and the mirror.
func RunningListActions() []Action {
	return []Action{
		OpenElection, CloseElection, PurgeElection, RecordVotes, ImportVotes, ExportElection, SkipInElection,
		LookUpVoter, ReadFacts, ExportCopy, VerifyCopy, ResyncCopy, LoadFinalList, ReadDifferences, PurgeCopy,
		SkipInCopy, CompareFinalList, UnloadFinalList,
	}
}

// BulkActions returns those of the bulk service.
func BulkActions() []Action {
	return []Action{
		SubmitRequest, CancelRequest, RetryItems, ReadResult, ReadHeader, ReadProtocol, PauseContext, ResumeContext,
		PurgeResults,
	}
}

// MessagingActions returns those of the health messaging bridge.
func MessagingActions() []Action {
	return []Action{
		SendMessage, ResendMessage, WithdrawMessage, DismissMessage, DecideMessage, ConfirmMessage, ReadDocument,
		ReadDeadLetter, ReplayDeadLetter, DiscardDeadLetter, PauseLink, ResumeLink, PurgeMessages,
	}
}

// routine reports an application's daily work, which is recorded only when a person does it.
// It has a history of its own, and an entry for each vote would tell when that was cast.
func (a Action) routine() bool {
	return slices.Contains([]Action{RecordVotes, SubmitRequest, SendMessage, DecideMessage, ConfirmMessage}, a)
}
