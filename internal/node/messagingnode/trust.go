package messagingnode

import (
	"context"
	"time"

	"github.com/beevik/ntp"

	"github.com/roadside-xroad/roadside/client/registry"
	"github.com/roadside-xroad/roadside/client/trust"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// addTrust gives the service what only a server needs: keys, certificates, and the systems that vouch for them.
func addTrust(ctx context.Context, n *node.Node, settings *messaging.Config) (err error) {
	section := n.Config.Messaging
	// The watcher comes first, so that it notices a file that changes while the parties are being read.
	watcher := newPartyWatcher(n)
	if watcher.parties, err = loadParties(section, messaging.Parties{}); err != nil {
		return err
	}
	settings.Parties = watcher.parties
	settings.Reload = watcher.reload
	settings.TrustNow, err = node.Reloadable(n, func(cfg *config.Config) (*trust.Checker, error) {
		return loadChecker(cfg.Messaging)
	})
	if err != nil {
		return err
	}
	if section.Trust == nil {
		n.Log.WarnContext(ctx, "without messaging.trust, the configured certificates are believed as they are: "+
			"no chain is checked, and no revocation online")
	}
	if section.NTPServer != "" {
		settings.ClockOffset = func() (time.Duration, error) { return askTimeServer(section.NTPServer) }
	}
	if section.Registry != nil {
		watcher.registry, err = openRegistry(n)
		settings.Registry = watcher.registry
		settings.FollowEvery = section.Registry.CacheFor
	}
	return err
}

func askTimeServer(address string) (offset time.Duration, err error) {
	answer, err := ntp.Query(address)
	if err != nil {
		return 0, err
	}
	return answer.ClockOffset, answer.Validate()
}

func openRegistry(n *node.Node) (*registry.Client, error) {
	section := n.Config.Messaging.Registry
	key, err := section.ReadClientKey()
	if err != nil {
		return nil, err
	}
	endpoint := func(cfg *config.Config) config.Endpoint { return cfg.Messaging.Registry.Endpoint }
	security, err := n.EndpointTLS(endpoint, section.CPPAURL, section.Authority)
	if err != nil {
		return nil, err
	}
	client, err := registry.New(registry.Config{
		URL:           section.URL,
		CPPAURL:       section.CPPAURL,
		CPPAScope:     section.CPPAScope,
		Authority:     section.Authority,
		ClientID:      section.ClientID,
		ClientKey:     key,
		Organizations: organizations(section),
		TLS:           security,
		CacheFor:      section.CacheFor,
	})
	if err != nil {
		return nil, section.ClientKey.Errorf("%w", err)
	}
	return client, nil
}

func organizations(section *config.Registry) (all []registry.Organization) {
	for _, settings := range section.Organizations {
		organization := registry.Organization{Parent: settings.Parent, Child: settings.Child}
		for _, id := range settings.HERIDs {
			organization.HERIDs = append(organization.HERIDs, config.Party{HERID: id}.Profile().ID)
		}
		all = append(all, organization)
	}
	return all
}

func loadChecker(section *config.Messaging) (checker *trust.Checker, err error) {
	checker = &trust.Checker{}
	for _, file := range section.RevocationLists {
		data, err := file.Read()
		if err != nil {
			return nil, err
		}
		list, err := trust.ParseList(data)
		if err != nil {
			return nil, file.Errorf("want a CRL in PEM or DER: %w", err)
		}
		checker.Lists = append(checker.Lists, list)
	}
	if section.Trust == nil {
		return checker, nil
	}
	if checker.Roots, err = section.Trust.Roots.Pool(); err != nil {
		return nil, err
	}
	checker.Policies = section.Trust.Policies
	checker.Intermediates, err = section.Trust.Intermediates.Pins()
	return checker, err
}
