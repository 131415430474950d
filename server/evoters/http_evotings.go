package evoters

import (
	"context"
	"encoding/json"

	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/api"
	gen "github.com/roadside-xroad/roadside/gen/evotings"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server"
)

// EVotingsAPI returns e-votings-running-list, the live dialect.
func (s *Service) EVotingsAPI() server.API {
	handlers := liveHandlers{service: s}
	return server.API{Contract: api.EVotings, WriteError: writeListError, Register: handlers.register}
}

var liveDialect = &dialect{fromField: "fromSeqNo", seqNoField: "seqNo", encode: encodeLiveFact}

func encodeLiveFact(encoder *json.Encoder, f evote.Fact) error {
	return encoder.Encode(&gen.Fact{
		SeqNo:               f.SeqNo,
		IDCode:              f.IDCode,
		VoterName:           f.VoterName,
		KovCode:             f.KOVCode,
		ElectoralDistrictNo: f.District,
	})
}

type liveHandlers struct{ service *Service }

func (h liveHandlers) register(router gin.IRouter, hooks server.Hooks) {
	strict := gen.NewStrictHandlerWithOptions(h, hooks.Middlewares, gen.StrictGinServerOptions(hooks.Strict))
	gen.RegisterHandlersWithOptions(router, strict, gen.GinServerOptions{ErrorHandler: hooks.BadParameter})
}

func (h liveHandlers) ListElections(
	ctx context.Context, _ gen.ListElectionsRequestObject,
) (gen.ListElectionsResponseObject, error) {
	names, err := h.service.offeredNames(ctx)
	elections := make([]gen.Election, len(names))
	for i, name := range names {
		elections[i].Name = name
	}
	return gen.ListElections200JSONResponse{Elections: elections}, err
}

func (h liveHandlers) GetLastSeqNo(
	ctx context.Context, r gen.GetLastSeqNoRequestObject,
) (gen.GetLastSeqNoResponseObject, error) {
	last, err := h.service.lastSeqNo(ctx, r.ElectionID)
	return gen.GetLastSeqNo200JSONResponse{ElectionName: r.ElectionID, LastSeqNo: last}, err
}

func (h liveHandlers) GetBatch(ctx context.Context, r gen.GetBatchRequestObject) (gen.GetBatchResponseObject, error) {
	facts, err := h.service.batch(ctx, liveDialect, r.ElectionID, r.FromSeqNo)
	envelope := gen.Batch{
		ElectionName: r.ElectionID,
		FromSeqNo:    r.FromSeqNo,
		BatchMaxSize: int64(h.service.config.BatchMaxSize),
	}
	envelope.EVotingsBatch.BatchRecords = []gen.Fact{}
	return batchResponse[gen.Batch]{envelope: envelope, facts: facts}, err
}

func (h liveHandlers) GetDigest(
	ctx context.Context, r gen.GetDigestRequestObject,
) (gen.GetDigestResponseObject, error) {
	proof, err := h.service.proof(ctx, liveDialect, r.ElectionID, r.SeqNo)
	return gen.GetDigest200JSONResponse{
		ElectionName: r.ElectionID,
		SeqNo:        r.SeqNo,
		Digest:       proof.Digest.String(),
		VotingEnded:  optional.Of(proof.VotingEnded),
	}, err
}
