package cli

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	legToOwnServer   = "Roadside → own security server"
	legBetween       = "own security server → provider's"
	legRights        = "access rights"
	legToTheProvider = "provider's security server → provider"
)

func (d *doctor) runningList(ctx context.Context) {
	if section := d.config.Mirror; section != nil {
		d.consumer(ctx, "mirror", section.ServiceClient, "/elections", http.StatusOK)
	}
	section := d.config.EVoters
	if section == nil {
		return
	}
	if d.config.XRoadService == nil && (d.config.XRoad == nil || len(section.Allow) == 0) {
		d.note("evoters.allow", warned, "nobody can read the running list here", "that takes an xroad section, and VIS3's subsystem in evoters.allow")
	}
	for i, collector := range section.Collectors {
		name := fmt.Sprintf("evoters.collectors[%d]", i)
		if d.identity(name, collector.Identity, false) == nil {
			continue
		}
		if settings, err := collectorTLS(collector); err != nil {
			d.note(name+".root_ca", failed, err.Error(), "name the authority of the collector's certificate")
		} else {
			d.handshake(ctx, "collector of "+collector.Election, collector.Address, settings)
		}
	}
}

// consumer follows a call leg by leg, and ends with a GET that changes nothing at the provider.
func (d *doctor) consumer(ctx context.Context, section string, client config.ServiceClient, path string, wanted int) {
	if own := d.identity(section, client.Identity, true); len(client.SecurityServers) > 0 {
		d.pins(section, client.SecurityServers, own)
	}
	consumer, err := client.Connect()
	if err != nil {
		d.note(legToOwnServer, skipped, err.Error(), "")
		return
	}
	defer consumer.CloseIdleConnections()
	var allowed []xroad.Service
	if err := d.within(ctx, func(ctx context.Context) (err error) {
		allowed, err = consumer.AllowedMethods(ctx, client.Service.Provider)
		return err
	}); err != nil {
		d.blame(section, client, err)
		return
	}
	d.note(legToOwnServer, passed, client.SecurityServer+" takes calls for "+client.Client.String(), "")
	d.note(legBetween, passed, client.Service.Provider.String()+" can be reached", "")
	if !slices.ContainsFunc(allowed, func(s xroad.Service) bool { return s.ID == client.Service }) {
		d.note(legRights, failed, fmt.Sprintf("%s is not among the %s that %s may call there", client.Service.Code, count(len(allowed), "service"), client.Client),
			"check "+section+".service with roadside xroad list-methods; if it is right, ask the provider to grant access")
		return
	}
	d.note(legRights, passed, client.Client.String()+" may call "+client.Service.Code, "")
	switch status, err := d.get(ctx, consumer, consumer.ServiceURL(client.Service)+path); {
	case err != nil:
		d.blame(section, client, err)
	case status == wanted:
		d.note(legToTheProvider, passed, "the service answers", "")
	case status == http.StatusForbidden:
		d.note(legToTheProvider, failed, "the provider itself refuses the call", "ask the provider to put "+client.Client.String()+" on its allow list")
	default:
		d.note(legToTheProvider, failed, fmt.Sprintf("the provider answers %d to GET %s", status, path), "ask the provider to check the service's URL on its security server, and its own log")
	}
}

func (d *doctor) get(ctx context.Context, consumer *xroad.Consumer, url string) (status int, err error) {
	err = d.within(ctx, func(ctx context.Context) error {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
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

// blame names the leg on which a call has failed.
func (d *doctor) blame(section string, client config.ServiceClient, err error) {
	refusal, refused := errors.AsType[*xroad.Error](err)
	atProvider := refused && refusal.Origin() == xroad.OriginProviderSecurityServer
	leg, remedy := legBetween, "give this error to your security server's administrator"
	switch {
	case errors.Is(err, xroad.ErrNotPinned):
		leg, remedy = legToOwnServer, "export the security server's internal TLS certificate anew, into "+section+".security_server_certificates"
	case !refused:
		leg, remedy = legToOwnServer, "check "+section+".security_server and the firewall; it is the port for information systems, often 8443"
	case errors.Is(err, xroad.ErrAccessDenied):
		leg, remedy = legRights, "ask the provider to grant "+client.Client.String()+" access to every endpoint of the service"
	case errors.Is(err, xroad.ErrSSLAuthenticationFailed) && atProvider:
		leg, remedy = legToTheProvider, "ask the provider to upload its information system's certificate to its security server"
	case errors.Is(err, xroad.ErrSSLAuthenticationFailed):
		leg, remedy = legToOwnServer, "upload "+section+".certificate to your security server, under the internal servers of "+client.Client.String()
	case errors.Is(err, xroad.ErrUnknownMember), errors.Is(err, xroad.ErrUnknownService):
		remedy = "check " + section + ".client and " + section + ".service against roadside xroad list-clients"
	case atProvider:
		leg, remedy = legToTheProvider, "give this error to the provider: its service is down or switched off"
	}
	d.note(leg, failed, err.Error(), remedy)
}

func (d *doctor) bulkClient(ctx context.Context) {
	if client := d.config.BulkClient; client != nil {
		d.consumer(ctx, "bulk_client", *client, "/requests/"+uuid.Nil.String(), http.StatusNotFound)
	}
}
