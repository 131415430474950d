package checkup

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/xroad"
)

// The legs of a call through X-Road.
const (
	legToOwnServer   = "Roadside → own security server"
	legBetween       = "own security server → provider's"
	legRights        = "access rights"
	legToTheProvider = "provider's security server → provider"
)

// Probe is a GET through X-Road that changes nothing at the provider.
type Probe struct {
	// Section is the configuration's section that Client comes from.
	Section      string
	Client       config.ServiceClient
	Path         string
	WantedStatus int
}

// Consumer follows a call to a provider leg by leg, and ends with the probe.
func (c *Checkup) Consumer(ctx context.Context, probe Probe) {
	client := probe.Client
	own := c.Identity(probe.Section, client.Identity, RSAKey)
	if len(client.SecurityServers) > 0 {
		c.SecurityServerPins(probe.Section, client.SecurityServers, own)
	}
	consumer, err := client.Connect()
	if err != nil {
		c.Skip(legToOwnServer, err.Error(), "")
		return
	}
	defer consumer.CloseIdleConnections()
	if c.rights(ctx, consumer, probe) {
		c.provider(ctx, consumer, probe)
	}
}

// rights asks the provider's security server what we may call, which also tries the way there.
func (c *Checkup) rights(ctx context.Context, consumer *xroad.Consumer, probe Probe) (granted bool) {
	client := probe.Client
	var allowed []xroad.Service
	err := c.Within(ctx, func(ctx context.Context) (err error) {
		allowed, err = consumer.AllowedMethods(ctx, client.Service.Provider)
		return err
	})
	if err != nil {
		c.failLeg(probe, err)
		return false
	}
	c.Pass(legToOwnServer, client.SecurityServer+" takes calls for "+client.Client.String())
	c.Pass(legBetween, client.Service.Provider.String()+" can be reached")
	if !slices.ContainsFunc(allowed, func(s xroad.Service) bool { return s.ID == client.Service }) {
		detail := fmt.Sprintf("%s is not among the %s that %s may call there",
			client.Service.Code, words.Count(len(allowed), "service"), client.Client)
		remedy := "check " + probe.Section + ".service with roadside xroad list-methods; " +
			"if it is right, ask the provider to grant access"
		c.Fail(legRights, detail, remedy)
		return false
	}
	c.Pass(legRights, client.Client.String()+" may call "+client.Service.Code)
	return true
}

func (c *Checkup) provider(ctx context.Context, consumer *xroad.Consumer, probe Probe) {
	status, err := c.get(ctx, consumer, consumer.ServiceURL(probe.Client.Service)+probe.Path)
	switch {
	case err != nil:
		c.failLeg(probe, err)
	case status == probe.WantedStatus:
		c.Pass(legToTheProvider, "the service answers")
	case status == http.StatusForbidden:
		c.Fail(legToTheProvider, "the provider itself refuses the call",
			"ask the provider to put "+probe.Client.Client.String()+" on its allow list")
	default:
		c.Fail(legToTheProvider, fmt.Sprintf("the provider answers %d to GET %s", status, probe.Path),
			"ask the provider to check the service's URL on its security server, and its own log")
	}
}

func (c *Checkup) get(ctx context.Context, consumer *xroad.Consumer, address string) (status int, err error) {
	err = c.Within(ctx, func(ctx context.Context) error {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
		if err != nil {
			return err
		}
		response, err := consumer.Do(request)
		if err != nil {
			return err
		}
		status = response.StatusCode
		return response.Body.Close()
	})
	return status, err
}

func (c *Checkup) failLeg(probe Probe, err error) {
	leg, remedy := locate(err, probe.Section, probe.Client.Client.String())
	c.Fail(leg, err.Error(), remedy)
}

// locate names the leg on which a call has failed.
func locate(err error, section, client string) (leg, remedy string) {
	refusal, refused := errors.AsType[*xroad.Error](err)
	atProvider := refused && refusal.Origin() == xroad.OriginProviderSecurityServer
	switch {
	case errors.Is(err, xroad.ErrNotPinned):
		return legToOwnServer, "export the security server's internal TLS certificate anew, " +
			"into " + section + ".security_server_certificates"
	case !refused:
		return legToOwnServer, "check " + section + ".security_server and the firewall; " +
			"it is the port for information systems, often 8443"
	case errors.Is(err, xroad.ErrAccessDenied):
		return legRights, "ask the provider to grant " + client + " access to every endpoint of the service"
	case errors.Is(err, xroad.ErrSSLAuthenticationFailed) && atProvider:
		return legToTheProvider,
			"ask the provider to upload its information system's certificate to its security server"
	case errors.Is(err, xroad.ErrSSLAuthenticationFailed):
		return legToOwnServer, "upload " + section + ".certificate to your security server, " +
			"under the internal servers of " + client
	case errors.Is(err, xroad.ErrUnknownMember), errors.Is(err, xroad.ErrUnknownService):
		return legBetween, fmt.Sprintf("check %s.client and %[1]s.service against roadside xroad list-clients", section)
	case atProvider:
		return legToTheProvider, "give this error to the provider: its service is down or switched off"
	default:
		return legBetween, "give this error to your security server's administrator"
	}
}
