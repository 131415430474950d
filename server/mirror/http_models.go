package mirror

import (
	replicator "github.com/roadside-xroad/roadside/client/mirror"
	gen "github.com/roadside-xroad/roadside/gen/mirroradmin"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/optional"
	store "github.com/roadside-xroad/roadside/store/mirror"
)

// The commands' JSON is the API's, so the contract documents both.

// Model returns the status as the API shows it.
func (s Status) Model() gen.Status {
	model := gen.Status{
		ListedAt:  optional.Of(s.Listing.ListedAt),
		ListError: optional.Of(s.Listing.Error),
		Elections: []gen.Election{},
	}
	for _, election := range s.Elections {
		model.Elections = append(model.Elections, ElectionModel(election))
	}
	return model
}

// StatusModel is [Status.Model] with the mirror's concerns.
func StatusModel(status Status, concerns concern.List) gen.Status {
	model := status.Model()
	for _, c := range concerns {
		model.Concerns = append(model.Concerns, gen.Concern(c.Model()))
	}
	return model
}

// ElectionModel returns an election as the API shows it.
func ElectionModel(e store.Election) gen.Election {
	return gen.Election{
		Name:              e.Name,
		State:             gen.ElectionState(e.Status.State),
		Detail:            optional.Of(e.Status.Detail),
		LastSeqNo:         e.Copy.Head.SeqNo,
		ProviderLastSeqNo: e.Status.SourceLastSeqNo,
		Lag:               e.Lag(),
		SyncedAt:          optional.Of(e.Status.SyncedAt),
		FinalListLoadedAt: optional.Of(e.FinalLoadedAt),
		Obstacle:          optional.Of(e.Status.Obstacle),
		Skipped:           optional.Of(e.Skipped),
	}
}

// Model returns the voter as the API shows it.
func (v Voter) Model() gen.Voter {
	model := gen.Voter{
		Election:     v.Election.Name,
		IDCode:       v.IDCode,
		EVoted:       v.EVoted,
		Basis:        gen.VoterBasisRunningList,
		Votes:        factModels(v.Votes),
		RemovedVotes: factModels(v.RemovedVotes),
		Copy:         ElectionModel(v.Election),
	}
	for _, doubt := range v.Doubts {
		model.Doubts = append(model.Doubts, gen.Doubt{Code: doubt.Code, Message: doubt.Message})
	}
	if v.ByFinalList {
		model.Basis = gen.VoterBasisFinalList
	}
	return model
}

func factModels(facts []store.Fact) []gen.Fact {
	models := make([]gen.Fact, len(facts))
	for i, f := range facts {
		models[i] = gen.Fact{
			SeqNo:               f.SeqNo,
			IDCode:              f.IDCode,
			VoterName:           f.VoterName,
			KovCode:             f.KOVCode,
			ElectoralDistrictNo: f.District,
			ReceivedAt:          f.ReceivedAt,
		}
	}
	return models
}

// VerificationModel returns a verification as the API shows it.
func VerificationModel(v replicator.Verification) gen.Verification {
	model := gen.Verification{
		Election:          v.Election,
		Identical:         v.FirstDifference == 0,
		FirstDifference:   optional.Of(v.FirstDifference),
		LastSeqNo:         v.LastSeqNo,
		ProviderLastSeqNo: v.ProviderLastSeqNo,
		Method:            gen.VerificationMethodReread,
		Requests:          v.Requests,
	}
	if v.ByDigest {
		model.Method = gen.VerificationMethodDigest
	}
	return model
}

// ResyncModel returns a resync as the API shows it.
func ResyncModel(r store.Resync) gen.Resync {
	model := gen.Resync{
		Election:          r.Election,
		State:             gen.ResyncState(r.State),
		StartedAt:         r.StartedAt,
		Fetched:           r.Next.Head.SeqNo,
		Detail:            optional.Of(r.Detail),
		FinalListUnloaded: optional.Of(r.FinalListUnloaded),
	}
	if r.State == store.ResyncFinished {
		c := r.Changes
		model.Fetched = c.Unchanged + c.Changed + c.Added
		model.Changes = &gen.Changes{
			Unchanged:     c.Unchanged,
			Changed:       c.Changed,
			Added:         c.Added,
			Removed:       c.Removed,
			ChangedSeqNos: c.ChangedSeqNos,
		}
	}
	return model
}

// ReconciliationModel returns a reconciliation as the API shows it.
func ReconciliationModel(r store.Reconciliation) gen.Reconciliation {
	return gen.Reconciliation{
		Election:      r.Election,
		FinalVoters:   r.FinalVoters,
		OnlyInFinal:   r.OnlyInFinal,
		OnlyInRunning: r.OnlyInRunning,
	}
}

// Model returns the comparison as the API shows it.
func (c Comparison) Model() gen.Reconciliation {
	model := ReconciliationModel(c.Reconciliation)
	model.Pending = optional.Of(!c.Decides)
	model.Warnings = c.Warnings
	return model
}
