package forms

import (
	"cmp"
	"context"

	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/api"
	gen "github.com/roadside-xroad/roadside/gen/formsadmin"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server"
	store "github.com/roadside-xroad/roadside/store/forms"
)

const defaultSearchLimit = 50

// AdminAPI returns the operator's API.
func (s *Service) AdminAPI() server.API {
	h := adminHandlers{service: s}
	register := func(router gin.IRouter, hooks server.Hooks) {
		strict := gen.NewStrictHandlerWithOptions(h, hooks.Middlewares, gen.StrictGinServerOptions(hooks.Strict))
		gen.RegisterHandlersWithOptions(router, strict, gen.GinServerOptions{ErrorHandler: hooks.BadParameter})
	}
	return server.API{Contract: api.FormsAdmin, Register: register}
}

type adminHandlers struct{ service *Service }

// Model returns a form as the admin API shows it.
func (s Status) Model() gen.Form {
	model := gen.Form{
		ID:              s.ID,
		Channel:         string(s.Channel),
		Caller:          optional.Of(s.Caller),
		CallID:          s.CallID,
		Product:         optional.Of(s.Product),
		State:           string(s.State),
		ReceivedAt:      s.ReceivedAt,
		FinishedAt:      optional.Of(s.FinishedAt),
		Cancelled:       s.Cancelled,
		Purged:          s.Purged,
		Author:          optional.Of(s.Author),
		ReferenceNumber: optional.Of(s.References.Number),
		FileMark:        optional.Of(s.References.FileMark),
		WaitsFor:        optional.Of(s.WaitsFor),
		Cause:           optional.Of(s.Cause),
		Dispatches:      make([]gen.Dispatch, len(s.Dispatches)),
	}
	if s.State == store.Refused {
		model.Refusal = &gen.Refusal{Code: s.RefusalCode, Text: optional.Of(s.Refusal)}
	}
	for i, dispatch := range s.Dispatches {
		model.Dispatches[i] = gen.Dispatch{
			To:            dispatch.Content.Lane,
			State:         string(dispatch.State),
			DataMessageID: optional.Of(dispatch.Receipt),
			Cause:         optional.Of(dispatch.Cause),
		}
	}
	return model
}

func (h adminHandlers) SearchForms(
	ctx context.Context, r gen.SearchFormsRequestObject,
) (gen.SearchFormsResponseObject, error) {
	filter := store.Filter{
		AnyID:      optional.Value(r.Params.ID),
		From:       optional.Value(r.Params.From),
		To:         optional.Value(r.Params.To),
		Unfinished: optional.Value(r.Params.Unfinished),
		State:      store.State(optional.Value(r.Params.State)),
		BeforeKey:  optional.Value(r.Params.Before),
	}
	limit := cmp.Or(optional.Value(r.Params.Limit), defaultSearchLimit)
	// One form more than the page holds shows whether there is another page.
	found, err := h.service.Search(ctx, filter, limit+1)
	if err != nil {
		return nil, err
	}
	page := gen.SearchForms200JSONResponse{Forms: make([]gen.Form, min(len(found), limit))}
	if len(found) > limit {
		page.Next = &found[limit-1].Key
	}
	for i := range page.Forms {
		page.Forms[i] = found[i].Model()
	}
	return page, nil
}

func (h adminHandlers) GetForm(ctx context.Context, r gen.GetFormRequestObject) (gen.GetFormResponseObject, error) {
	status, err := h.service.Status(ctx, r.ID)
	return gen.GetForm200JSONResponse(status.Model()), err
}

func (h adminHandlers) CancelForm(
	ctx context.Context, r gen.CancelFormRequestObject,
) (gen.CancelFormResponseObject, error) {
	status, err := h.service.Cancel(ctx, r.ID)
	return gen.CancelForm200JSONResponse(status.Model()), err
}
