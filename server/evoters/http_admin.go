package evoters

import (
	"context"

	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/api"
	gen "github.com/roadside-xroad/roadside/gen/evotersadmin"
	recovery "github.com/roadside-xroad/roadside/gen/evotersrecovery"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server"
)

// AdminAPI returns the API for EHS itself and its operators.
func (s *Service) AdminAPI() server.API {
	handlers := adminHandlers{service: s}
	return server.API{Contract: api.EVotersAdmin, Register: handlers.register}
}

type adminHandlers struct{ service *Service }

func (h adminHandlers) register(router gin.IRouter, hooks server.Hooks) {
	strict := gen.NewStrictHandlerWithOptions(h, hooks.Middlewares, gen.StrictGinServerOptions(hooks.Strict))
	gen.RegisterHandlersWithOptions(router, strict, gen.GinServerOptions{ErrorHandler: hooks.BadParameter})

	// Operations that came after the first release are generated into a package of their own.
	recoveryOptions := recovery.StrictGinServerOptions(hooks.Strict)
	strictRecovery := recovery.NewStrictHandlerWithOptions(h, hooks.Middlewares, recoveryOptions)
	recovery.RegisterHandlersWithOptions(router, strictRecovery, recovery.GinServerOptions{
		ErrorHandler: hooks.BadParameter,
	})
}

func (h adminHandlers) ListElections(
	ctx context.Context, _ gen.ListElectionsRequestObject,
) (gen.ListElectionsResponseObject, error) {
	elections, err := h.service.Elections(ctx)
	if err != nil {
		return nil, err
	}
	concerns, err := h.service.Concerns(ctx)
	return gen.ListElections200JSONResponse(StatusModel(elections, concerns)), err
}

func (h adminHandlers) GetElection(
	ctx context.Context, r gen.GetElectionRequestObject,
) (gen.GetElectionResponseObject, error) {
	election, err := h.service.Election(ctx, r.ElectionID)
	return gen.GetElection200JSONResponse(election.Model()), err
}

func (h adminHandlers) OpenElection(
	ctx context.Context, r gen.OpenElectionRequestObject,
) (gen.OpenElectionResponseObject, error) {
	election, err := h.service.Open(ctx, r.ElectionID)
	return gen.OpenElection200JSONResponse(election.Model()), err
}

func (h adminHandlers) CloseElection(
	ctx context.Context, r gen.CloseElectionRequestObject,
) (gen.CloseElectionResponseObject, error) {
	election, err := h.service.Close(ctx, r.ElectionID)
	return gen.CloseElection200JSONResponse(election.Model()), err
}

func (h adminHandlers) PurgeElection(
	ctx context.Context, r gen.PurgeElectionRequestObject,
) (gen.PurgeElectionResponseObject, error) {
	election, err := h.service.Purge(ctx, r.ElectionID, optional.Value(r.Params.Forget))
	return gen.PurgeElection200JSONResponse(election.Model()), err
}

func (h adminHandlers) RecordFacts(
	ctx context.Context, r gen.RecordFactsRequestObject,
) (gen.RecordFactsResponseObject, error) {
	votes := make([]evote.Vote, len(r.Body.Facts))
	for i, f := range r.Body.Facts {
		votes[i] = evote.Vote{
			IDCode:    f.IDCode,
			VoterName: f.VoterName,
			KOVCode:   f.KovCode,
			District:  f.ElectoralDistrictNo,
		}
	}
	recording, err := h.service.Record(ctx, r.ElectionID, r.Params.IdempotencyKey, votes)
	if recording.Added == 0 {
		return gen.RecordFacts200JSONResponse(recording.Model()), err
	}
	return gen.RecordFacts201JSONResponse(recording.Model()), err
}

func (h adminHandlers) SkipNumber(
	ctx context.Context, r recovery.SkipNumberRequestObject,
) (recovery.SkipNumberResponseObject, error) {
	skip, err := h.service.Skip(ctx, r.ElectionID, r.Params.SeqNo)
	return recovery.SkipNumber200JSONResponse{
		Election:  r.ElectionID,
		SeqNo:     skip.SeqNo,
		SkippedAt: skip.SkippedAt,
		Cause:     skip.Cause,
	}, err
}

// StatusModel is [ElectionsModel] with the provider's concerns.
func StatusModel(elections []Election, concerns concern.List) gen.Elections {
	model := ElectionsModel(elections)
	for _, c := range concerns {
		model.Concerns = append(model.Concerns, gen.Concern(c.Model()))
	}
	return model
}

// ElectionsModel returns elections as the admin API and the commands' JSON show them.
func ElectionsModel(elections []Election) gen.Elections {
	model := gen.Elections{Elections: make([]gen.Election, len(elections))}
	for i, election := range elections {
		model.Elections[i] = election.Model()
	}
	return model
}

// Model returns the election as the admin API and the commands' JSON show it.
func (e Election) Model() gen.Election {
	model := gen.Election{
		Name:      e.Name,
		State:     gen.ElectionState(e.State),
		LastSeqNo: e.LastSeqNo,
		Skipped:   optional.Of(int64(len(e.Skips))),
		Warning:   optional.Of(e.Warning),
	}
	if e.Collector != nil {
		model.Collector = collectorModel(e.Collector)
	}
	return model
}

func collectorModel(c *Collector) *gen.Collector {
	model := &gen.Collector{
		State:       gen.CollectorState(c.State),
		LastSeqNo:   c.SourceLastSeqNo,
		Detail:      optional.Of(c.Detail),
		SyncedAt:    optional.Of(c.SyncedAt),
		ServedUntil: optional.Of(c.ServedUntil),
		Obstacle:    optional.Of(c.Obstacle),
	}
	if !c.SyncedAt.IsZero() && c.ServedUntil.IsZero() {
		model.StaleSeconds = new(float64(c.Stale.Milliseconds()) / 1000)
	}
	return model
}

// Model returns the recording as the admin API and the commands' JSON show it.
func (r Recording) Model() gen.Recording {
	model := gen.Recording{
		Election:   r.Election,
		FirstSeqNo: r.FirstSeqNo,
		LastSeqNo:  r.LastSeqNo,
		Added:      r.Added,
		Warnings:   []gen.Detail{},
	}
	for _, warning := range r.Warnings.Details {
		detail := gen.Detail{Row: &warning.Row, Field: &warning.Field, Message: warning.Message}
		model.Warnings = append(model.Warnings, detail)
	}
	return model
}
