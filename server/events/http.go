package events

import (
	"cmp"
	"context"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/api"
	gen "github.com/roadside-xroad/roadside/gen/events"
	"github.com/roadside-xroad/roadside/internal/feed"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server"
	store "github.com/roadside-xroad/roadside/store/events"
	"github.com/roadside-xroad/roadside/xroad"
)

const defaultLimit = 100

// XRoadAPI returns the API with the rights that the services give each client.
func (s *Service) XRoadAPI() server.API {
	return s.api(func(ctx context.Context) feed.Scope {
		caller, _ := xroad.CallerFrom(ctx)
		return s.scopeOfClient(caller.Client)
	})
}

// AdminAPI returns the same API with the rights of a token.
func (s *Service) AdminAPI() server.API {
	return s.api(func(context.Context) feed.Scope { return s.scopeOfToken() })
}

func (s *Service) api(rights func(context.Context) feed.Scope) server.API {
	h := handlers{service: s, rights: rights}
	register := func(router gin.IRouter, hooks server.Hooks) {
		strict := gen.NewStrictHandlerWithOptions(h, hooks.Middlewares, gen.StrictGinServerOptions(hooks.Strict))
		gen.RegisterHandlersWithOptions(router, strict, gen.GinServerOptions{ErrorHandler: hooks.BadParameter})
	}
	return server.API{Contract: api.Events, Register: register}
}

type handlers struct {
	service *Service
	// rights returns the scope of whoever has made a request.
	rights func(context.Context) feed.Scope
}

func (h handlers) ListEvents(ctx context.Context, r gen.ListEventsRequestObject) (gen.ListEventsResponseObject, error) {
	start, err := h.start(r.Params)
	if err != nil {
		return nil, err
	}
	q := query{
		rights: func() feed.Scope { return h.rights(ctx) },
		start:  start,
		limit:  cmp.Or(int(optional.Value(r.Params.Limit)), defaultLimit),
		wait:   time.Duration(optional.Value(r.Params.Wait)) * time.Second,
	}
	for _, kind := range r.Params.Kind {
		q.kinds = append(q.kinds, feed.Kind(kind))
	}
	page, err := h.service.follow(ctx, q)
	if err != nil {
		return nil, err
	}
	events := make([]gen.Event, len(page.Events))
	for i, event := range page.Events {
		events[i] = eventModel(event)
	}
	cursor := h.service.cursors.seal(page.Next)
	return gen.ListEvents200JSONResponse{Events: events, Cursor: cursor, More: page.More}, nil
}

func (h handlers) start(params gen.ListEventsParams) (store.Start, error) {
	switch {
	case params.Cursor != nil:
		return h.service.cursors.open(*params.Cursor)
	case optional.Value(params.Start) == gen.ListEventsParamsStartNow:
		return store.Newest{}, nil
	default:
		return store.Oldest{}, nil
	}
}

func eventModel(event feed.Event) gen.Event {
	model := gen.Event{Kind: string(event.Kind), ID: event.ID, State: optional.Of(event.State), At: event.At}
	if event.Kind == feed.MirrorProgress {
		model.LastSeqNo = &event.LastSeqNo
	}
	return model
}
