package gatewaynode

import (
	"cmp"
	"context"
	"net"
	"net/url"
	"slices"

	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/diagnosis"
	"github.com/roadside-xroad/roadside/internal/format/openapicheck"
	"github.com/roadside-xroad/roadside/internal/format/openapifile"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/words"
)

func check(ctx context.Context, n *node.Node, c *checkup.Checkup) {
	section := n.Config.Gateway
	if section == nil {
		return
	}
	for _, service := range section.Publish {
		checkDescription(ctx, service, c)
		checkBackend(ctx, service, c)
		if len(service.Allow) == 0 {
			c.Warn(service.Base, "its allow list is empty, so nobody may call it", "add the consumers' ids to allow")
		}
	}
	if section.Consume != nil {
		checkConsume(ctx, section.Consume, c)
	}
}

func checkDescription(ctx context.Context, service config.PublishedService, c *checkup.Checkup) {
	leg := "description of " + service.Base
	remedy := "run roadside xroad check " + service.Description.Path
	document, err := openapifile.Load(ctx, service.Description.Path)
	if err != nil {
		c.Fail(leg, err.Error(), remedy)
		return
	}
	c.Pass(leg, "it declares "+words.Count(len(openapifile.Operations(document)), "operation"))
	// The gateway serves all the other operations, so no finding here is a failure.
	for _, finding := range openapicheck.Operations(document) {
		c.Warn(leg, finding.Place+": "+finding.Detail, finding.Remedy)
	}
}

// checkBackend makes no call, since it cannot know of one that would change nothing.
func checkBackend(ctx context.Context, service config.PublishedService, c *checkup.Checkup) {
	peer := "back end of " + service.Base
	leg := "Roadside → " + peer
	address, _ := url.Parse(service.Backend) // The configuration's check has parsed it.
	if address.Scheme == "https" {
		secured, err := service.Endpoint().TLS()
		if err != nil {
			c.Fail(leg, err.Error(), "mend backend_tls")
			return
		}
		c.Handshake(ctx, peer, hostPort(address, "443"), secured)
		return
	}
	err := c.Within(ctx, func(ctx context.Context) error {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", hostPort(address, "80"))
		if err != nil {
			return err
		}
		return conn.Close()
	})
	c.Judge(leg, err, address.Host+" takes connections", "start the back end, or mend its URL")
}

func hostPort(address *url.URL, defaultPort string) string {
	return net.JoinHostPort(address.Hostname(), cmp.Or(address.Port(), defaultPort))
}

func checkConsume(ctx context.Context, section *config.Consume, c *checkup.Checkup) {
	const key = "gateway.consume"
	if section.TLS.IsSet() {
		c.Identity(key+".tls", section.TLS, checkup.AnyKey)
	}
	own := checkup.Checkup{Timeout: c.Timeout}
	for _, serverURL := range section.ServerURLs() {
		for _, name := range section.ServiceNames() {
			client := config.ServiceClient{Consumer: section.Through(serverURL), Service: section.Services[name]}
			own.Consumer(ctx, checkup.Probe{Section: key, ServiceKey: "services." + name, Client: client})
		}
	}
	// Each walk begins with the same certificates, and many share a server.
	for _, finding := range own.Findings {
		if !slices.Contains(c.Findings, finding) {
			c.Findings = append(c.Findings, finding)
		}
	}
	c.Skip(diagnosis.ToProvider.Label(), "no call to another member's service is known to change nothing",
		"call each through the proxy at "+section.Listen)
}
