package bulk

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/api"
	gen "github.com/roadside-xroad/roadside/gen/bulkadmin"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

const defaultSearchLimit = 50

// AdminAPI returns the operator's API.
func (s *Service) AdminAPI() server.API {
	h := adminHandlers{service: s}
	register := func(router gin.IRouter, hooks server.Hooks) {
		strict := gen.NewStrictHandlerWithOptions(h, hooks.Middlewares, gen.StrictGinServerOptions(hooks.Strict))
		gen.RegisterHandlersWithOptions(router, strict, gen.GinServerOptions{ErrorHandler: hooks.BadParameter})
	}
	return server.API{Contract: api.BulkAdmin, Register: register}
}

type adminHandlers struct{ service *Service }

// adminModel returns a request as the admin API shows it.
func adminModel(status Status) (gen.Request, error) {
	model := gen.Request{
		Channel: string(status.Channel),
		Caller:  status.Caller,
		CallID:  optional.Of(status.CallID),
		Ovm:     optional.Of(status.OVM),
		Ais:     optional.Of(status.AIS),
		Context: optional.Of(status.Context),
	}
	// The status is converted through JSON, since both contracts have the same schema for it but each its own types.
	encoded, err := json.Marshal(status.Model())
	if err != nil {
		return model, err
	}
	err = json.Unmarshal(encoded, &model.Status)
	return model, err
}

func (h adminHandlers) SearchRequests(
	ctx context.Context, r gen.SearchRequestsRequestObject,
) (gen.SearchRequestsResponseObject, error) {
	filter := store.Filter{
		AnyID:      optional.Value(r.Params.ID),
		From:       optional.Value(r.Params.From),
		To:         optional.Value(r.Params.To),
		Unfinished: optional.Value(r.Params.Unfinished),
		State:      fais.State(optional.Value(r.Params.State)),
		Outcome:    string(optional.Value(r.Params.Outcome)),
		Context:    optional.Value(r.Params.Context),
		Requester:  optional.Value(r.Params.Requester),
		BeforeKey:  optional.Value(r.Params.Before),
	}
	limit := cmp.Or(optional.Value(r.Params.Limit), defaultSearchLimit)
	// One request more than the page holds shows whether there is another page.
	found, err := h.service.Search(ctx, filter, limit+1)
	if err != nil {
		return nil, err
	}
	page := gen.SearchRequests200JSONResponse{Requests: make([]gen.Request, min(len(found), limit))}
	if len(found) > limit {
		page.Next = &found[limit-1].Key
	}
	for i := range page.Requests {
		page.Requests[i], err = adminModel(found[i])
		if err != nil {
			return nil, err
		}
	}
	return page, nil
}

func (h adminHandlers) GetRequest(
	ctx context.Context, r gen.GetRequestRequestObject,
) (gen.GetRequestResponseObject, error) {
	status, err := h.service.Status(ctx, h.service.Operator(), ByID(r.RequestID))
	if err != nil {
		return nil, err
	}
	model, err := adminModel(status)
	return gen.GetRequest200JSONResponse(model), err
}

func (h adminHandlers) CancelRequest(
	ctx context.Context, r gen.CancelRequestRequestObject,
) (gen.CancelRequestResponseObject, error) {
	status, err := h.service.Cancel(ctx, h.service.Operator(), ByID(r.RequestID))
	if err != nil {
		return nil, err
	}
	model, err := adminModel(status)
	return gen.CancelRequest200JSONResponse(model), err
}

func (h adminHandlers) PauseContext(
	ctx context.Context, r gen.PauseContextRequestObject,
) (gen.PauseContextResponseObject, error) {
	server.Note(ctx, "context", r.Context)
	return gen.PauseContext204Response{}, h.service.SetPaused(ctx, r.Context, true)
}

func (h adminHandlers) ResumeContext(
	ctx context.Context, r gen.ResumeContextRequestObject,
) (gen.ResumeContextResponseObject, error) {
	server.Note(ctx, "context", r.Context)
	return gen.ResumeContext204Response{}, h.service.SetPaused(ctx, r.Context, false)
}
