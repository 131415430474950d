// Package gatewaypages is the console's section for the gateway. It shows counts, ids of clients and the
// templates of paths, and nothing of any call's content.
package gatewaypages

import (
	"context"
	"embed"
	"fmt"
	"strconv"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/gateway"
)

//go:embed templates
var templates embed.FS

const (
	settled console.Notice   = "settled"
	calls   console.Quantity = "calls"
	// maxListed bounds the calls of unknown outcome on the page, of which an outage can leave many.
	maxListed = 100
)

type pages struct {
	overseer gateway.Overseer
	traffic  *gateway.Traffic
}

// New returns the section.
func New(overseer gateway.Overseer, traffic *gateway.Traffic) console.Section {
	p := pages{overseer: overseer, traffic: traffic}
	return console.Section{
		Title:     "Gateway",
		Path:      gateway.Page,
		Routes:    p.routes,
		Templates: templates,
		Tile:      p.tile,
		Sample:    p.sample,
		Notices:   map[console.Notice]string{settled: "The call is settled."},
	}
}

func (p pages) routes(router *console.Router) {
	const callRoute = gateway.Page + "/calls/{number}"
	router.Handle("GET "+gateway.Page, auth.Viewer, p.show)
	router.HandleAction(callRoute+"/made", auth.Operator, p.settle(gateway.Made, "made",
		"A repeat is told that it was made, and is not passed on."))
	router.HandleAction(callRoute+"/not-made", auth.Operator, p.settle(gateway.NotMade, "not made",
		"A repeat is passed on. If the back end did act after all, it then acts twice."))
}

type page struct {
	Config    *config.Gateway
	Concerns  concern.List
	Published []gateway.Count
	Consumed  []gateway.Count
	Unknown   []gateway.UnknownCall
	Unlisted  int64
}

func (p pages) show(r *console.Request) error {
	concerns, err := p.overseer.Concerns(r.Context())
	if err != nil {
		return err
	}
	unknown, err := p.overseer.UnknownCalls(r.Context())
	if err != nil {
		return err
	}
	listed := min(len(unknown), maxListed)
	return r.Render(console.Page{Template: "gateway", Title: "Gateway"}, page{
		Config:    p.overseer.Config,
		Concerns:  concerns,
		Published: p.traffic.Counts(gateway.Publish),
		Consumed:  p.traffic.Counts(gateway.Consume),
		Unknown:   unknown[:listed],
		Unlisted:  int64(len(unknown) - listed),
	})
}

func (p pages) settle(outcome gateway.Outcome, words, consequence string) console.Action {
	numberOf := func(r *console.Request) int64 {
		number, _ := strconv.ParseInt(r.PathValue("number"), 10, 64) // No call has the number 0.
		return number
	}
	describe := func(r *console.Request) console.Confirmation {
		return console.Confirmation{
			Question:    fmt.Sprintf("Settle call %d as %s?", numberOf(r), words),
			Consequence: consequence,
			Button:      "Settle",
			Back:        gateway.Page,
		}
	}
	settle := func(r *console.Request) error { return p.overseer.Settle(r.Context(), numberOf(r), outcome) }
	return console.Action{Describe: describe, Do: settle, Done: settled}
}

type tile struct {
	Published, Consumed gateway.Count
	Calls               console.Chart
}

func (p pages) tile(r *console.Request) (any, error) {
	return tile{
		Published: p.traffic.Total(gateway.Publish),
		Consumed:  p.traffic.Total(gateway.Consume),
		Calls:     r.GrowthChart("Calls since this node started", console.Series{Quantity: calls}),
	}, nil
}

func (p pages) sample(context.Context) console.Samples {
	all := p.traffic.Total(gateway.Publish).Calls() + p.traffic.Total(gateway.Consume).Calls()
	return console.Samples{{Quantity: calls}: all}
}
