package cli

import (
	"cmp"
	"context"
	"slices"

	"github.com/roadside-xroad/roadside/client/isss"
	"github.com/roadside-xroad/roadside/client/iszr"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/bulk"
)

func (n *node) bulkConfig() bulk.Config {
	section := cmp.Or(n.config.Bulk, config.DefaultBulk())
	settings := bulk.Config{
		Store: n.db.Bulk(), Log: n.log, Tick: section.Tick, CallTimeout: section.CallTimeout, PushTimeout: section.PushTimeout,
		Limits:  bulk.Limits{InFlight: section.MaxInFlight, PerContext: section.MaxInFlightPerContext, Contexts: map[string]int{}, Load: section.MaxLoad},
		MaxRows: int64(section.MaxRows), MaxDataBytes: int64(section.MaxDataMegabytes) << 20, PartBytes: int64(section.PartKilobytes) * 1000,
		PollInterval: section.PollInterval, PollBurst: section.PollBurst, Retention: section.Retention,
	}
	for _, limit := range section.Contexts {
		settings.Limits.Contexts[limit.Context] = limit.MaxInFlight
	}
	for _, requester := range section.Requesters {
		settings.Requesters = append(settings.Requesters, bulk.Requester{
			AIS: fais.AIS{OVM: requester.OVM, Code: requester.AIS}, Client: requester.Client, DataBox: requester.DataBox,
		})
	}
	return settings
}

// bulk returns the service for commands that call no register, and so need no key.
func (n *node) bulk() *bulk.Service { return bulk.New(n.bulkConfig()) }

// connectedBulk takes steps that add to the settings.
func (n *node) connectedBulk(steps ...func(*bulk.Config) error) (*bulk.Service, error) {
	section, settings := n.config.Bulk, n.bulkConfig()
	if section == nil {
		return nil, n.lacks("bulk", "says who may ask for what")
	}
	if section.ISSS != nil {
		tls, err := section.ISSS.TLS()
		if err != nil {
			return nil, err
		}
		client := isss.New(section.ISSS.URL, tls)
		settings.ISSS, n.closers = client, append(n.closers, client.Close)
		if url := section.ISSS.LoadURL; url != "" {
			settings.ReadLoad = func(ctx context.Context) (int, error) { return client.ReadLoad(ctx, url) }
		}
	}
	if section.ISZR != nil {
		tls, err := section.ISZR.TLS()
		if err != nil {
			return nil, err
		}
		client := iszr.New(section.ISZR.URL, tls)
		settings.ISZR, settings.Permissions, n.closers = client, bulk.OnlineMatrix(client.PermittedItems), append(n.closers, client.Close)
	}
	if file := section.PermissionsFile; file.IsSet() {
		matrix := bulk.MatrixFile(file.Path)
		if err := matrix.Check(); err != nil {
			return nil, file.Errorf("%w", err)
		}
		settings.Permissions = matrix
	}
	for _, step := range append(steps, n.loadEGONCallers) {
		if err := step(&settings); err != nil {
			return nil, err
		}
	}
	return bulk.New(settings), nil
}

func (n *node) addBulk(ctx context.Context) error {
	if n.config.Bulk == nil {
		return nil
	}
	var steps []func(*bulk.Config) error
	roles := n.config.Bulk.Roles
	tendsDataBox := n.config.Bulk.DataBox != nil && slices.Contains(roles, config.RoleDataBox)
	if tendsDataBox {
		steps = append(steps, n.connectDataBox, n.loadProtocols)
	}
	service, err := n.connectedBulk(steps...)
	if err != nil {
		return err
	}
	n.xroadServices = append(n.xroadServices, server.XRoadService{API: service.API(), Allow: service.XRoadClients()})
	n.adminAPIs, n.services.Bulk = append(n.adminAPIs, service.AdminAPI(), service.MonitorAPI()), service
	n.metrics.Add("bulk", service.Metrics)
	for role, work := range map[string]func(context.Context){
		config.RoleInitiator: service.RunInitiator, config.RoleProcessor: service.RunProcessor, config.RoleResult: service.RunResults,
	} {
		if slices.Contains(roles, role) {
			n.workers = append(n.workers, work)
		}
	}
	if tendsDataBox {
		n.workers = append(n.workers, n.oneNodeAtATime("data box", service.RunIntake), service.RunValidator, service.RunSender)
	}
	return n.listenEGON(ctx, service)
}
