package mirror

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/words"
	store "github.com/roadside-xroad/roadside/store/mirror"
)

// FinalListOptions say what is to become of a final list. The zero value loads it.
type FinalListOptions struct {
	// DryRun only compares.
	DryRun bool
	// VotingHasEnded is an operator's declaration that voting is over, for a provider that does not say so.
	VotingHasEnded bool
}

// Comparison is how a final list differs from the running list, and what that means for look-ups.
type Comparison struct {
	store.Reconciliation
	// Decides is true if look-ups follow this list now.
	Decides bool
	// Warnings describe what is probably a mistake. They hold no personal data.
	Warnings []string
}

// LoadFinalList is [Service.SubmitFinalList] without options.
func (s *Service) LoadFinalList(ctx context.Context, list FinalList) (store.Reconciliation, error) {
	comparison, err := s.SubmitFinalList(ctx, list, FinalListOptions{})
	return comparison.Reconciliation, err
}

// SubmitFinalList compares a final list with the running list, and loads it in place of any other.
// It decides look-ups once voting has ended.
func (s *Service) SubmitFinalList(ctx context.Context, list FinalList, options FinalListOptions) (Comparison, error) {
	warnings, err := s.checkFinalList(ctx, list)
	if err != nil {
		return Comparison{}, err
	}
	submit := s.load
	if options.DryRun {
		submit = s.compare
	}
	comparison, err := submit(ctx, list, options)
	comparison.Warnings = append(comparison.Warnings, warnings...)
	return comparison, err
}

// checkFinalList refuses a list whose own name for the election is that of another mirrored one.
func (s *Service) checkFinalList(ctx context.Context, list FinalList) (warnings []string, err error) {
	for _, detail := range list.warnings.Details {
		warnings = append(warnings, detail.String())
	}
	if list.nameInFile == "" {
		return warnings, nil
	}
	_, err = s.store.Election(ctx, list.nameInFile)
	if err == nil {
		const format = "the file is the final list of %s, which is another election than %s"
		return nil, problem.New(problem.FinalListMismatch, format, list.nameInFile, list.election)
	}
	if !problem.Is(err, problem.NotFound) {
		return nil, err
	}
	warning := problem.Mask(fmt.Sprintf("the file calls the election %.100q", list.nameInFile))
	return append(warnings, warning), nil
}

func (s *Service) compare(ctx context.Context, list FinalList, options FinalListOptions) (Comparison, error) {
	voters := words.Count(len(list.idCodes), "voter")
	if err := audit.Record(ctx, audit.CompareFinalList, list.election, voters); err != nil {
		return Comparison{}, err
	}
	var result Comparison
	err := s.view(ctx, list.election, func(v *store.View) (err error) {
		if v.Election.Status.State != evote.Ended && !options.VotingHasEnded {
			result.Warnings = append(result.Warnings, describeEarlyList(v.Election))
		}
		result.Reconciliation, err = v.Compare(ctx, list.idCodes)
		return err
	})
	return result, err
}

func (s *Service) load(ctx context.Context, list FinalList, options FinalListOptions) (Comparison, error) {
	voters := fmt.Sprintf("%d voters", len(list.idCodes))
	declaration := audit.If(options.VotingHasEnded, "voting has ended")
	err := audit.Record(ctx, audit.LoadFinalList, list.election, voters, declaration)
	if err != nil {
		return Comparison{}, err
	}
	err = s.store.Update(ctx, list.election, func(tx *store.Tx) error {
		state := tx.Election.Status.State
		if state == evote.Purged {
			return evote.PurgedElection(list.election)
		}
		if err := tx.SetFinalList(ctx, list.idCodes, time.Now()); err != nil {
			return err
		}
		if options.VotingHasEnded && state != evote.Ended {
			return tx.DeclareVotingEnded(ctx)
		}
		return nil
	})
	if err != nil {
		return Comparison{}, err
	}
	return s.Comparison(ctx, list.election)
}

func describeEarlyList(election store.Election) string {
	return fmt.Sprintf("the provider has not ended %s (the copy is %s), and until it has, a final list does not decide",
		election.Name, election.Status.State)
}

// UnloadFinalList deletes an election's final list, so that look-ups follow the running list again.
func (s *Service) UnloadFinalList(ctx context.Context, election string) error {
	if err := audit.Record(ctx, audit.UnloadFinalList, election); err != nil {
		return err
	}
	return s.store.Update(ctx, election, func(tx *store.Tx) error {
		if tx.Election.Status.State == evote.Purged {
			return evote.PurgedElection(election)
		}
		if tx.Election.FinalLoadedAt.IsZero() {
			return noFinalList(election)
		}
		return tx.UnloadFinalList(ctx)
	})
}

func noFinalList(election string) error {
	return problem.New(problem.FinalListMissing, "no final list has been loaded for election %s", election)
}

// Reconciliation is [Service.Comparison] with the differences alone.
func (s *Service) Reconciliation(ctx context.Context, election string) (store.Reconciliation, error) {
	comparison, err := s.Comparison(ctx, election)
	return comparison.Reconciliation, err
}

// Comparison compares the loaded final list with the running list.
func (s *Service) Comparison(ctx context.Context, election string) (Comparison, error) {
	if err := audit.Record(ctx, audit.ReadDifferences, election); err != nil {
		return Comparison{}, err
	}
	var result Comparison
	err := s.view(ctx, election, func(v *store.View) (err error) {
		if v.Election.FinalLoadedAt.IsZero() {
			return noFinalList(election)
		}
		result.Decides = v.Election.FinalListDecides()
		if !result.Decides {
			result.Warnings = append(result.Warnings, describeEarlyList(v.Election))
		}
		if v.Election.FinalListOvertaken() {
			const warning = "votes have arrived since the final list was loaded, and it does not annul them"
			result.Warnings = append(result.Warnings, warning)
		}
		result.Reconciliation, err = v.Reconcile(ctx)
		return err
	})
	return result, err
}
