package cli

import (
	"context"
	"time"

	"github.com/beevik/ntp"

	"github.com/roadside-xroad/roadside/client/registry"
	"github.com/roadside-xroad/roadside/client/trust"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// addTrust gives the service what only a server needs: keys, certificates, and the systems that vouch for them.
func (n *node) addTrust(ctx context.Context, settings *messaging.Config) (err error) {
	section := n.config.Messaging
	watcher := &partyWatcher{node: n, section: section, stamp: stampFiles(n.config.Path, section)}
	if settings.Parties, err = loadParties(section); err != nil {
		return err
	}
	settings.Reload = watcher.reload
	if settings.Trust, err = loadChecker(section); err != nil {
		return err
	}
	if section.Trust == nil {
		n.log.WarnContext(ctx, "without messaging.trust, the configured certificates are believed as they are: no chain is checked, and no revocation online")
	}
	if server := section.NTPServer; server != "" {
		settings.ClockOffset = func() (time.Duration, error) { return askTimeServer(server) }
	}
	if section.Registry != nil {
		settings.Registry, err = openRegistry(section.Registry)
	}
	return err
}

func askTimeServer(address string) (time.Duration, error) {
	answer, err := ntp.Query(address)
	if err != nil {
		return 0, err
	}
	return answer.ClockOffset, answer.Validate()
}

func openRegistry(section *config.Registry) (*registry.Client, error) {
	key, err := section.ReadClientKey()
	if err != nil {
		return nil, err
	}
	tls, err := section.TLS()
	if err != nil {
		return nil, err
	}
	client, err := registry.New(registry.Config{
		URL: section.URL, CPPAURL: section.CPPAURL, CPPAScope: section.CPPAScope, Authority: section.Authority, ClientID: section.ClientID, ClientKey: key, TLS: tls, CacheFor: section.CacheFor,
	})
	if err != nil {
		return nil, section.ClientKey.Errorf("%w", err)
	}
	return client, nil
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
