package evoters

import (
	"context"
	"encoding/json"

	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/api"
	gen "github.com/roadside-xroad/roadside/gen/evoters"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server"
)

// EVotersAPI returns e-voters-running-list, the dialect of draft 0.2.
func (s *Service) EVotersAPI() server.API {
	handlers := draftHandlers{service: s}
	return server.API{Contract: api.EVoters, WriteError: writeListError, Register: handlers.register}
}

var draftDialect = &dialect{fromField: "fromseqno", seqNoField: "seqno", encode: encodeDraftFact}

func encodeDraftFact(encoder *json.Encoder, f evote.Fact) error {
	return encoder.Encode(&gen.Fact{
		Idcode:              f.IDCode,
		Votername:           f.VoterName,
		Seqno:               f.SeqNo,
		Kovcode:             f.KOVCode,
		Electoraldistrictid: f.District,
	})
}

type draftHandlers struct{ service *Service }

func (h draftHandlers) register(router gin.IRouter, hooks server.Hooks) {
	strict := gen.NewStrictHandlerWithOptions(h, hooks.Middlewares, gen.StrictGinServerOptions(hooks.Strict))
	gen.RegisterHandlersWithOptions(router, strict, gen.GinServerOptions{ErrorHandler: hooks.BadParameter})
}

func (h draftHandlers) ListElections(
	ctx context.Context, _ gen.ListElectionsRequestObject,
) (gen.ListElectionsResponseObject, error) {
	names, err := h.service.offeredNames(ctx)
	elections := make(gen.ListElections200JSONResponse, len(names))
	for i, name := range names {
		elections[i].Name = name
	}
	return elections, err
}

func (h draftHandlers) GetLastSeqNo(
	ctx context.Context, r gen.GetLastSeqNoRequestObject,
) (gen.GetLastSeqNoResponseObject, error) {
	last, err := h.service.lastSeqNo(ctx, r.ElectionID)
	return gen.GetLastSeqNo200JSONResponse{Electionname: r.ElectionID, Lastseqno: last}, err
}

func (h draftHandlers) GetBatch(ctx context.Context, r gen.GetBatchRequestObject) (gen.GetBatchResponseObject, error) {
	facts, err := h.service.batch(ctx, draftDialect, r.ElectionID, r.Fromseqno)
	envelope := gen.Batch{
		Electionname: r.ElectionID,
		Fromseqno:    r.Fromseqno,
		Batchmaxsize: int64(h.service.config.BatchMaxSize),
		Evotersbatch: []gen.Fact{},
	}
	return batchResponse[gen.Batch]{envelope: envelope, facts: facts}, err
}

func (h draftHandlers) GetDigest(
	ctx context.Context, r gen.GetDigestRequestObject,
) (gen.GetDigestResponseObject, error) {
	proof, err := h.service.proof(ctx, draftDialect, r.ElectionID, r.Seqno)
	return gen.GetDigest200JSONResponse{
		Electionname: r.ElectionID,
		Seqno:        r.Seqno,
		Digest:       proof.Digest.String(),
		Votingended:  optional.Of(proof.VotingEnded),
	}, err
}
