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
	for _, way := range settlements {
		router.HandleAction(callRoute+"/"+way.path, auth.Operator, p.settle(way))
		router.HandleMany(gateway.Page+"/"+way.path, auth.Operator, p.settleMany(way))
	}
}

// settlement is one of the two things that an operator can find a call's outcome to be.
type settlement struct {
	outcome                  gateway.Outcome
	path, words, consequence string
}

var settlements = []settlement{
	{
		outcome:     gateway.Made,
		path:        "made",
		words:       "made",
		consequence: "A repeat is told that it was made, and is not passed on.",
	},
	{
		outcome:     gateway.NotMade,
		path:        "not-made",
		words:       "not made",
		consequence: "A repeat is passed on. If the back end did act after all, it then acts twice.",
	},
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

func callNumber(text string) int64 {
	number, _ := strconv.ParseInt(text, 10, 64) // No call has the number 0.
	return number
}

func (p pages) settle(way settlement) console.Action {
	describe := func(r *console.Request) console.Confirmation {
		return console.Confirmation{
			Question:    fmt.Sprintf("Settle call %d as %s?", callNumber(r.PathValue("number")), way.words),
			Consequence: way.consequence,
			Button:      "Settle",
			Back:        gateway.Page,
		}
	}
	settle := func(r *console.Request) error {
		return p.overseer.Settle(r.Context(), callNumber(r.PathValue("number")), way.outcome)
	}
	return console.Action{Describe: describe, Do: settle, Done: settled}
}

// settleMany offers no "all", since each call has to be looked up in the back end's records.
func (p pages) settleMany(way settlement) console.ManyAction {
	settle := func(r *console.Request, number string) (string, error) {
		return "", p.overseer.Settle(r.Context(), callNumber(number), way.outcome)
	}
	return console.ManyAction{
		Verb:        "Settle",
		Noun:        "call",
		Done:        "settled",
		Consequence: "Each is settled as " + way.words + ". " + way.consequence,
		List:        console.ListAt(gateway.Page),
		Do:          console.OneByOne(settle),
	}
}

type tile struct {
	Published, Consumed gateway.Count
	Calls               console.Chart
}

func (p pages) tile(r *console.Request) (any, error) {
	shown := p.totals()
	r.Present(shown.samples())
	shown.Calls = r.GrowthChart("Calls since this node started", console.Series{Quantity: calls})
	return shown, nil
}

func (p pages) totals() tile {
	return tile{Published: p.traffic.Total(gateway.Publish), Consumed: p.traffic.Total(gateway.Consume)}
}

func (t tile) samples() console.Samples {
	return console.Samples{{Quantity: calls}: t.Published.Calls() + t.Consumed.Calls()}
}

func (p pages) sample(context.Context) console.Samples { return p.totals().samples() }
