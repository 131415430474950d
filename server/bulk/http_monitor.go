package bulk

import (
	"context"

	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/api"
	gen "github.com/roadside-xroad/roadside/gen/bulkmonitor"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server"
)

// MonitorAPI returns IszrFaisHPMon, for the admin listener.
func (s *Service) MonitorAPI() server.API {
	return server.API{Contract: api.BulkMonitor, Register: func(router gin.IRouter, hooks server.Hooks) {
		strict := gen.NewStrictHandlerWithOptions(monitorHandlers{s}, hooks.Middlewares, gen.StrictGinServerOptions(hooks.Strict))
		gen.RegisterHandlersWithOptions(router, strict, gen.GinServerOptions{ErrorHandler: hooks.BadParameter})
	}}
}

type monitorHandlers struct{ service *Service }

func (h monitorHandlers) GetMonitor(ctx context.Context, _ gen.GetMonitorRequestObject) (gen.GetMonitorResponseObject, error) {
	m, err := h.service.Monitor(ctx)
	model := gen.GetMonitor200JSONResponse{
		Links: []gen.Link{}, Queues: []gen.Queue{}, InFlight: m.InFlight, MaxInFlight: m.Limits.InFlight, Load: m.Load, MaxLoad: optional.Of(m.Limits.Load),
		Requests: gen.RequestCounts{
			New: m.Requests[fais.New], Accepted: m.Requests[fais.Accepted], Rejected: m.Requests[fais.Rejected],
			Processing: m.Requests[fais.Processing], Processed: m.Requests[fais.Processed],
		},
	}
	for _, link := range m.Links {
		model.Links = append(model.Links, linkModel(link))
	}
	for _, q := range m.Queues {
		model.Queues = append(model.Queues, gen.Queue{
			Context: q.Context, Publisher: linkModel(q.Publisher), PausedByOperator: q.PausedByOperator, Waiting: q.Waiting,
			InFlight: q.InFlight, MaxInFlight: q.Limit, OldestAt: optional.Of(q.OldestAt), NewestAt: optional.Of(q.NewestAt),
		})
	}
	return model, err
}

func linkModel(link Link) gen.Link {
	outage := optional.Value(link.Outage)
	return gen.Link{
		Name: link.Name, Available: link.Outage == nil, DownSince: optional.Of(outage.Since), Cause: optional.Of(outage.Cause), NextProbeAt: optional.Of(outage.ProbeAt),
	}
}
