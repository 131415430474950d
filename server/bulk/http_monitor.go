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

// MonitorAPI returns IszrFaisHPMon, the FAIS design's monitoring, for the admin listener.
func (s *Service) MonitorAPI() server.API {
	h := monitorHandlers{service: s}
	register := func(router gin.IRouter, hooks server.Hooks) {
		strict := gen.NewStrictHandlerWithOptions(h, hooks.Middlewares, gen.StrictGinServerOptions(hooks.Strict))
		gen.RegisterHandlersWithOptions(router, strict, gen.GinServerOptions{ErrorHandler: hooks.BadParameter})
	}
	return server.API{Contract: api.BulkMonitor, Register: register}
}

type monitorHandlers struct{ service *Service }

func (h monitorHandlers) GetMonitor(
	ctx context.Context, _ gen.GetMonitorRequestObject,
) (gen.GetMonitorResponseObject, error) {
	monitor, err := h.service.Monitor(ctx)
	if err != nil {
		return nil, err
	}
	model := gen.GetMonitor200JSONResponse{
		Links:       []gen.Link{},
		Queues:      []gen.Queue{},
		InFlight:    monitor.InFlight,
		MaxInFlight: monitor.Limits.InFlight,
		Load:        monitor.Load,
		MaxLoad:     optional.Of(monitor.Limits.Load),
		Requests: gen.RequestCounts{
			New:        monitor.Requests[fais.New],
			Accepted:   monitor.Requests[fais.Accepted],
			Rejected:   monitor.Requests[fais.Rejected],
			Processing: monitor.Requests[fais.Processing],
			Processed:  monitor.Requests[fais.Processed],
		},
	}
	for _, link := range monitor.Links {
		state, err := h.service.StateOf(ctx, link)
		if err != nil {
			return nil, err
		}
		system := linkModel(link)
		system.State = new(string(state))
		model.Links = append(model.Links, system)
	}
	for _, queue := range monitor.Queues {
		model.Queues = append(model.Queues, queueModel(queue))
	}
	return model, nil
}

func queueModel(queue Queue) gen.Queue {
	return gen.Queue{
		Context:          queue.Context,
		Publisher:        linkModel(queue.Publisher),
		PausedByOperator: queue.PausedByOperator,
		Waiting:          queue.Waiting,
		InFlight:         queue.InFlight,
		MaxInFlight:      queue.Limit,
		OldestAt:         optional.Of(queue.OldestAt),
		NewestAt:         optional.Of(queue.NewestAt),
	}
}

func linkModel(link Link) gen.Link {
	outage := optional.Value(link.Outage)
	return gen.Link{
		Name:        link.Name,
		Available:   link.Outage == nil,
		DownSince:   optional.Of(outage.Since),
		Cause:       optional.Of(outage.Cause),
		NextProbeAt: optional.Of(outage.ProbeAt),
	}
}
