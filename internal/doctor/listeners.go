package doctor

import (
	"slices"

	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/xroad"
)

func checkXRoadListener(cfg *config.Config, c *checkup.Checkup) {
	section := cfg.XRoad
	switch {
	case section == nil:
		warnOfUnservedClients(cfg, c)
		return
	case cfg.XRoadService != nil:
		_, err := node.XRoadServiceTLS(cfg)
		c.Judge("X-Road listener", err, "its certificate and its clients' authority can be read",
			"mend the paths in the file")
	case section.InsecurePlainHTTP:
		c.Warn("xroad.insecure_plain_http", "any local program can pose as any X-Road client",
			"use TLS outside development")
	default:
		own := c.Identity("xroad", section.Identity, checkup.RSAKey)
		c.SecurityServerPins("xroad", section.SecurityServers, own)
	}
	c.Skip("security server → Roadside", "only a call from a consumer can try this leg",
		"have one run roadside doctor, or call the service")
}

// warnOfUnservedClients is for a configuration with no X-Road listener. The provider has a check of its own, and forms
// and the gateway are not valid without one.
func warnOfUnservedClients(cfg *config.Config, c *checkup.Checkup) {
	warn := func(key string) {
		c.Warn(key, "it names X-Road clients, but there is no xroad section, on whose listener they call",
			"add that section, unless another node serves them")
	}
	hasClient := func(requester config.Requester) bool { return requester.Client != xroad.ClientID{} }
	if cfg.Bulk != nil && slices.ContainsFunc(cfg.Bulk.Requesters, hasClient) {
		warn("bulk.requesters")
	}
	hasClients := func(own config.OwnParty) bool { return len(own.Clients)+len(own.Operators) > 0 }
	if cfg.Messaging != nil && slices.ContainsFunc(cfg.Messaging.Own, hasClients) {
		warn("messaging.own")
	}
}

func checkAdminListener(section *config.Admin, c *checkup.Checkup) {
	if section == nil {
		return
	}
	const leg = "admin.tokens"
	c.Identity("admin", section.Identity, checkup.AnyKey)
	if len(section.Tokens) == 0 {
		c.Warn(leg, "there is none, so nobody can use the console, the metrics or an admin API", "add a token")
	}
	for _, token := range section.Tokens {
		if len(token.Secret) < node.AdvisedTokenLength {
			c.Warn(leg, "the token "+token.Name+" is short enough to be guessed", "make one with: openssl rand -hex 24")
		}
	}
}
