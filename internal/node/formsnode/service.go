// Package formsnode wires the FAIS form service to the registers, the seal and its channels.
package formsnode

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/console/formspages"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/czech/pdfdoc"
	"github.com/roadside-xroad/roadside/internal/czech/shape"
	"github.com/roadside-xroad/roadside/internal/feed"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/faisnode"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/forms"
	store "github.com/roadside-xroad/roadside/store/forms"
	"github.com/roadside-xroad/roadside/xroad"
)

// patience is how long a call waits for its extract, as the contract promises.
const patience = 10 * time.Second

// Service registers the form service.
var Service = node.Service{Wire: wire, Concerns: concerns, Check: check, AuditActions: forms.AuditActions()}

// Offline returns the service for commands, which call nobody and so need no key.
func Offline(n *node.Node) *forms.Service { return forms.New(offlineSettings(n)) }

func offlineSettings(n *node.Node) forms.Config {
	return forms.Config{Store: n.DB.Forms(), Log: n.Log, Retention: n.Config.Forms.Retention}
}

func concerns(n *node.Node) concern.Sources {
	if n.Config.Forms == nil {
		return nil
	}
	return concernsOf(Offline(n))
}

func concernsOf(service *forms.Service) concern.Sources {
	return concern.Sources{{Service: "forms", Derive: service.Concerns}}
}

func wire(ctx context.Context, n *node.Node) (node.Parts, error) {
	section := n.Config.Forms
	if section == nil {
		return node.Parts{}, nil
	}
	settings := offlineSettings(n)
	settings.Trail = n.DB.Audit()
	settings.Lease = n.Config.TakeoverAfter
	settings.Tick = section.Tick
	settings.Patience = patience
	parts := []func(*node.Node, *forms.Config) error{
		connectRegisters, loadProducts, loadTemplates, loadSeal, connectRecords, connectDataBox, loadCallers,
	}
	for _, add := range parts {
		if err := add(n, &settings); err != nil {
			return node.Parts{}, err
		}
	}
	service := forms.New(settings)
	if err := faisnode.ServeEGON(ctx, n, service.SOAPServices()); err != nil {
		return node.Parts{}, err
	}
	wired := node.Parts{
		AdminAPIs: []server.API{service.AdminAPI()},
		Workers:   []node.Worker{service.Run},
		Gauges:    []node.Gauges{{Service: "forms", Read: service.Metrics}},
		Concerns:  concernsOf(service),
		Pages:     []console.Section{formspages.New(service)},
		Events:    []feed.Source{service.Events(section.Allow)},
	}
	allowed := func() []xroad.ClientID { return n.Current().Forms.Allow }
	wired.XRoadServices = []server.XRoadService{{API: service.API(), AllowNow: allowed}}
	return wired, nil
}

func connectRegisters(n *node.Node, settings *forms.Config) (err error) {
	section := n.Config.Forms
	shared, _ := n.Config.FAIS()
	settings.Requester = egov.Requester{
		OVM:      section.OVM,
		AIS:      section.AIS,
		Agenda:   section.Agenda,
		Activity: section.Activity,
	}
	settings.Limits = store.Limits{InFlight: shared.MaxInFlight, InContext: contextLimit(shared)}
	settings.CallTimeout = shared.CallTimeout
	settings.ISZR, err = faisnode.ISZR(n)
	return err
}

func contextLimit(shared *config.Bulk) func(string) int {
	return func(name string) int {
		for _, limit := range shared.Contexts {
			if limit.Context == name {
				return limit.MaxInFlight
			}
		}
		return shared.MaxInFlightPerContext
	}
}

func loadProducts(n *node.Node, settings *forms.Config) (err error) {
	section := n.Config.Forms
	settings.Municipalities = map[string][]int{}
	for _, list := range section.ResidentLists {
		settings.Municipalities[list.DataBox] = append(settings.Municipalities[list.DataBox], list.Municipality)
	}
	settings.Products = extract.Settings{
		Authors:      section.Authors,
		ROBUseMonths: section.ROBUseMonths,
		ROSUseMonths: section.ROSUseMonths,
	}
	if !section.Names.IsSet() {
		return nil
	}
	if settings.Products.Names, err = extract.ReadNames(section.Names.Path); err != nil {
		return section.Names.Errorf("%w", err)
	}
	return nil
}

func loadTemplates(n *node.Node, settings *forms.Config) (err error) {
	section := n.Config.Forms
	settings.Issuer = section.Issuer
	settings.Templates, err = shape.Load(section.Templates.Path)
	if err != nil && section.Templates.IsSet() {
		return section.Templates.Errorf("%w", err)
	}
	return err
}

func loadSeal(n *node.Node, settings *forms.Config) (err error) {
	settings.Sealer, err = node.Reloadable(n, func(cfg *config.Config) (pdfdoc.Sealer, error) {
		seal, _ := cfg.FormsSeal()
		return seal.Sealer()
	})
	return err
}

func connectRecords(n *node.Node, settings *forms.Config) (err error) {
	section := n.Config.Forms.Records
	if section == nil {
		return nil
	}
	security, err := n.EndpointTLS(func(cfg *config.Config) config.Endpoint { return cfg.Forms.Records.Endpoint })
	if err != nil {
		return err
	}
	if settings.Records, err = section.Connect(security); err == nil {
		n.OnCloseAndReload(settings.Records.Close)
	}
	return err
}

func connectDataBox(n *node.Node, settings *forms.Config) (err error) {
	shared, _ := n.Config.FAIS()
	if shared.DataBox == nil {
		return nil
	}
	box := &settings.DataBox
	box.Timeout = shared.DataBox.Timeout
	box.Shared = n.Config.Bulk != nil
	if box.ISDS, err = faisnode.ISDS(n); err != nil {
		return err
	}
	box.Intake, err = faisnode.Intake(n)
	return err
}

func loadCallers(n *node.Node, settings *forms.Config) (err error) {
	settings.Callers, err = node.Reloadable(n, readCallers)
	return err
}

func readCallers(cfg *config.Config) (callers []forms.Caller, _ error) {
	for _, caller := range cfg.Forms.Callers {
		pins, err := caller.Certificates.Pins()
		if err != nil {
			return nil, err
		}
		known := forms.Caller{OVM: caller.OVM, AIS: caller.AIS, Certificates: pins, Vouches: caller.Vouches}
		callers = append(callers, known)
	}
	return callers, nil
}
