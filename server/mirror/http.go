package mirror

import (
	"cmp"
	"context"

	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/api"
	replicator "github.com/roadside-xroad/roadside/client/mirror"
	gen "github.com/roadside-xroad/roadside/gen/mirroradmin"
	recovery "github.com/roadside-xroad/roadside/gen/mirrorrecovery"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server"
)

const defaultPageSize = 1000

// AdminAPI returns the API for VIS3 and its operators. A resync that it accepts
// is carried out by the replicator's Run.
func (s *Service) AdminAPI(r *replicator.Replicator) server.API {
	h := handlers{service: s, replicator: r}
	return server.API{Contract: api.MirrorAdmin, MaxUploadBytes: MaxFinalListBytes, Register: h.register}
}

type handlers struct {
	service    *Service
	replicator *replicator.Replicator
}

func (h handlers) register(router gin.IRouter, hooks server.Hooks) {
	strict := gen.NewStrictHandlerWithOptions(h, hooks.Middlewares, gen.StrictGinServerOptions(hooks.Strict))
	gen.RegisterHandlersWithOptions(router, strict, gen.GinServerOptions{ErrorHandler: hooks.BadParameter})

	// Operations that came after the first release are generated into a package of their own.
	recoveryOptions := recovery.StrictGinServerOptions(hooks.Strict)
	strictRecovery := recovery.NewStrictHandlerWithOptions(h, hooks.Middlewares, recoveryOptions)
	recovery.RegisterHandlersWithOptions(router, strictRecovery, recovery.GinServerOptions{
		ErrorHandler: hooks.BadParameter,
	})
}

func (h handlers) GetStatus(ctx context.Context, _ gen.GetStatusRequestObject) (gen.GetStatusResponseObject, error) {
	status, err := h.service.Status(ctx)
	if err != nil {
		return nil, err
	}
	concerns, err := h.service.Concerns(ctx)
	return gen.GetStatus200JSONResponse(StatusModel(status, concerns)), err
}

func (h handlers) LookUpVoter(
	ctx context.Context, r gen.LookUpVoterRequestObject,
) (gen.LookUpVoterResponseObject, error) {
	voter, err := h.service.LookUp(ctx, r.ElectionID, r.Body.IDCode)
	return gen.LookUpVoter200JSONResponse(voter.Model()), err
}

func (h handlers) ListFacts(ctx context.Context, r gen.ListFactsRequestObject) (gen.ListFactsResponseObject, error) {
	limit := cmp.Or(int(optional.Value(r.Params.Limit)), defaultPageSize)
	page, err := h.service.Facts(ctx, r.ElectionID, optional.Value(r.Params.After), limit)
	return gen.ListFacts200JSONResponse{
		Election:   r.ElectionID,
		Generation: page.Copy.ID,
		LastSeqNo:  page.Copy.Head.SeqNo,
		Facts:      factModels(page.Facts),
	}, err
}

func (h handlers) VerifyCopy(ctx context.Context, r gen.VerifyCopyRequestObject) (gen.VerifyCopyResponseObject, error) {
	verification, err := h.replicator.Verify(ctx, r.ElectionID)
	return gen.VerifyCopy200JSONResponse(VerificationModel(verification)), err
}

func (h handlers) StartResync(
	ctx context.Context, r gen.StartResyncRequestObject,
) (gen.StartResyncResponseObject, error) {
	resync, err := h.replicator.RequestResync(ctx, r.ElectionID)
	return gen.StartResync202JSONResponse(ResyncModel(resync)), err
}

func (h handlers) GetResync(ctx context.Context, r gen.GetResyncRequestObject) (gen.GetResyncResponseObject, error) {
	resync, err := h.service.Resync(ctx, r.ElectionID)
	return gen.GetResync200JSONResponse(ResyncModel(resync)), err
}

func (h handlers) LoadFinalList(
	ctx context.Context, r gen.LoadFinalListRequestObject,
) (gen.LoadFinalListResponseObject, error) {
	list, err := ReceiveFinalList(r.Body, r.ElectionID)
	if err != nil {
		return nil, err
	}
	comparison, err := h.service.SubmitFinalList(ctx, list, FinalListOptions{})
	return gen.LoadFinalList200JSONResponse(comparison.Model()), err
}

func (h handlers) GetReconciliation(
	ctx context.Context, r gen.GetReconciliationRequestObject,
) (gen.GetReconciliationResponseObject, error) {
	comparison, err := h.service.Comparison(ctx, r.ElectionID)
	return gen.GetReconciliation200JSONResponse(comparison.Model()), err
}

func (h handlers) PurgeCopy(ctx context.Context, r gen.PurgeCopyRequestObject) (gen.PurgeCopyResponseObject, error) {
	if optional.Value(r.Params.Removed) {
		election, err := h.service.PurgeRemoved(ctx, r.ElectionID)
		return gen.PurgeCopy200JSONResponse(ElectionModel(election)), err
	}
	election, err := h.service.Purge(ctx, r.ElectionID, optional.Value(r.Params.Force))
	return gen.PurgeCopy200JSONResponse(ElectionModel(election)), err
}
