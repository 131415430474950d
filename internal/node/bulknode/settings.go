package bulknode

import (
	"cmp"
	"context"

	"github.com/roadside-xroad/roadside/client/isss"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/faisnode"
	"github.com/roadside-xroad/roadside/server/bulk"
)

// Offline returns the service for commands that call no register, and so need no key.
func Offline(n *node.Node) *bulk.Service { return bulk.New(offlineSettings(n)) }

// Connected returns a service that can ask the registers, as validating a request needs to.
func Connected(n *node.Node) (*bulk.Service, error) {
	if n.Config.Bulk == nil {
		return nil, n.Lacks("bulk", "says who may ask for what")
	}
	settings, err := connectedSettings(n)
	if err != nil {
		return nil, err
	}
	return bulk.New(settings), nil
}

func offlineSettings(n *node.Node) bulk.Config {
	section := cmp.Or(n.Config.Bulk, config.DefaultBulk())
	return bulk.Config{
		Requesters:   requesters(section),
		Store:        n.DB.Bulk(),
		Log:          n.Log,
		Limits:       limits(section),
		Tick:         section.Tick,
		CallTimeout:  section.CallTimeout,
		PushTimeout:  section.PushTimeout,
		MaxRows:      int64(section.MaxRows),
		MaxDataBytes: int64(section.MaxDataMegabytes) << 20,
		PartBytes:    int64(section.PartKilobytes) * 1000,
		PollInterval: section.PollInterval,
		PollBurst:    section.PollBurst,
		Retention:    section.Retention,
	}
}

func limits(section *config.Bulk) bulk.Limits {
	byContext := map[string]int{}
	for _, limit := range section.Contexts {
		byContext[limit.Context] = limit.MaxInFlight
	}
	return bulk.Limits{
		InFlight:   section.MaxInFlight,
		PerContext: section.MaxInFlightPerContext,
		Contexts:   byContext,
		Load:       section.MaxLoad,
	}
}

func connectedSettings(n *node.Node) (bulk.Config, error) {
	section := n.Config.Bulk
	settings := offlineSettings(n)
	if err := connectISSS(n, &settings); err != nil {
		return bulk.Config{}, err
	}
	if err := connectISZR(n, &settings); err != nil {
		return bulk.Config{}, err
	}
	// A file of permissions takes the place of ISZR's matrix.
	if file := section.PermissionsFile; file.IsSet() {
		matrix := bulk.MatrixFile(file.Path)
		if err := matrix.Check(); err != nil {
			return bulk.Config{}, file.Errorf("%w", err)
		}
		settings.Permissions = matrix
	}
	callers, err := loadCallers(section)
	settings.Notifiers = callers.Notifiers
	return settings, err
}

func connectISSS(n *node.Node, settings *bulk.Config) error {
	section := n.Config.Bulk.ISSS
	if section == nil {
		return nil
	}
	endpoint := func(cfg *config.Config) config.Endpoint { return cfg.Bulk.ISSS.Endpoint }
	security, err := n.EndpointTLS(endpoint, section.LoadURL)
	if err != nil {
		return err
	}
	client := isss.New(section.URL, security)
	if proxy, isSet := section.ProxyURL(); isSet {
		client.UseProxy(proxy)
	}
	n.OnCloseAndReload(client.Close)
	settings.ISSS = client
	if section.LoadURL != "" {
		settings.ReadLoad = func(ctx context.Context) (int, error) { return client.ReadLoad(ctx, section.LoadURL) }
	}
	return nil
}

func connectISZR(n *node.Node, settings *bulk.Config) error {
	client, err := faisnode.ISZR(n)
	if client == nil {
		return err
	}
	settings.ISZR = client
	settings.Permissions = bulk.OnlineMatrix(client.PermittedItems)
	return nil
}
