package bulk

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/api"
	gen "github.com/roadside-xroad/roadside/gen/bulkadmin"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

const defaultSearchLimit = 50

// AdminAPI returns the operator's API.
func (s *Service) AdminAPI() server.API {
	return server.API{Contract: api.BulkAdmin, Register: func(router gin.IRouter, hooks server.Hooks) {
		strict := gen.NewStrictHandlerWithOptions(adminHandlers{s}, hooks.Middlewares, gen.StrictGinServerOptions(hooks.Strict))
		gen.RegisterHandlersWithOptions(router, strict, gen.GinServerOptions{ErrorHandler: hooks.BadParameter})
	}}
}

type adminHandlers struct{ service *Service }

// adminModel takes the status through JSON: both contracts have the same schema for it, but each its own types.
func adminModel(s Status, err error) (gen.Request, error) {
	model := gen.Request{
		Channel: string(s.Channel), Caller: s.Caller, CallID: optional.Of(s.CallID), Ovm: optional.Of(s.OVM), Ais: optional.Of(s.AIS), Context: optional.Of(s.Context),
	}
	if err != nil {
		return model, err
	}
	status, err := json.Marshal(s.Model())
	if err == nil {
		err = json.Unmarshal(status, &model.Status)
	}
	return model, err
}

func (h adminHandlers) SearchRequests(ctx context.Context, r gen.SearchRequestsRequestObject) (gen.SearchRequestsResponseObject, error) {
	limit := cmp.Or(optional.Value(r.Params.Limit), defaultSearchLimit)
	found, err := h.service.Search(ctx, store.Filter{
		AnyID: optional.Value(r.Params.ID), From: optional.Value(r.Params.From), To: optional.Value(r.Params.To),
		Unfinished: optional.Value(r.Params.Unfinished), BeforeKey: optional.Value(r.Params.Before),
	}, limit+1)
	page := gen.SearchRequests200JSONResponse{Requests: make([]gen.Request, min(len(found), limit))}
	if len(found) > limit {
		page.Next = &found[limit-1].Key
	}
	for i := range page.Requests {
		page.Requests[i], err = adminModel(found[i], err)
	}
	return page, err
}

func (h adminHandlers) GetRequest(ctx context.Context, r gen.GetRequestRequestObject) (gen.GetRequestResponseObject, error) {
	model, err := adminModel(h.service.Status(ctx, h.service.Operator(), ByID(r.RequestID)))
	return gen.GetRequest200JSONResponse(model), err
}

func (h adminHandlers) CancelRequest(ctx context.Context, r gen.CancelRequestRequestObject) (gen.CancelRequestResponseObject, error) {
	model, err := adminModel(h.service.Cancel(ctx, h.service.Operator(), ByID(r.RequestID)))
	return gen.CancelRequest200JSONResponse(model), err
}

func (h adminHandlers) PauseContext(ctx context.Context, r gen.PauseContextRequestObject) (gen.PauseContextResponseObject, error) {
	server.Note(ctx, "context", r.Context)
	return gen.PauseContext204Response{}, h.service.SetPaused(ctx, r.Context, true)
}

func (h adminHandlers) ResumeContext(ctx context.Context, r gen.ResumeContextRequestObject) (gen.ResumeContextResponseObject, error) {
	server.Note(ctx, "context", r.Context)
	return gen.ResumeContext204Response{}, h.service.SetPaused(ctx, r.Context, false)
}
