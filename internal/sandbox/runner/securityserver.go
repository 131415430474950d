package runner

import (
	"context"
	"net/http"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

const securityServerSection = "security_server"

var spellings = map[string]xroadtest.Spelling{
	config.SpellingFrom78:   xroadtest.SpellingFrom78,
	config.SpellingBefore78: xroadtest.SpellingBefore78,
	config.SpellingMixed:    xroadtest.SpellingMixed,
}

func (r *runner) startSecurityServer(ctx context.Context) error {
	section := r.config.SecurityServer
	if section == nil {
		return nil
	}
	certificate, err := r.identity(securityServerSection, section.StandInListener)
	if err != nil {
		return err
	}
	registered := make(chan struct{})
	defer close(registered)
	server, err := xroadtest.Start(xroadtest.Config{
		Listen:         section.Listen,
		PlainHTTP:      section.InsecurePlainHTTP,
		Certificate:    certificate,
		Spelling:       spellings[section.ErrorSpelling],
		MaxBodyBytes:   int64(section.MaxBodyKilobytes) << 10,
		NoMetaservices: !section.Metaservices,
		WrapHandler:    func(next http.Handler) http.Handler { return r.watchCalls(registered, next) },
	})
	if err != nil {
		return cannotListen(section.ListenSource, err)
	}
	r.atEnd(server.Close)
	for _, client := range section.Clients {
		pins, err := client.Certificates.Pins()
		if err != nil {
			return err
		}
		server.AddClient(xroadtest.Client{ID: client.ID, Name: client.Name, Certificates: pins})
	}
	for _, service := range section.Services {
		grant(server, service)
		if err := r.addService(ctx, server, service); err != nil {
			return err
		}
	}
	r.offerXRoadFaults(server)
	r.announce(securityServerSection, server.URL())
	return nil
}

func grant(server *xroadtest.Server, service config.SandboxService) {
	for _, client := range service.Allow {
		server.Grant(client, service.ID)
	}
	for _, right := range service.Rights {
		var endpoints []xroad.Endpoint
		for _, endpoint := range right.Endpoints {
			endpoints = append(endpoints, xroad.Endpoint(endpoint))
		}
		server.Grant(right.Client, service.ID, endpoints...)
	}
}

func (r *runner) addService(ctx context.Context, server *xroadtest.Server, service config.SandboxService) error {
	pins, err := service.Certificates.Pins()
	if err != nil {
		return err
	}
	registered := xroadtest.Service{
		ID:             service.ID,
		URL:            service.URL,
		DescriptionURL: service.DescriptionURL,
		Certificates:   pins,
		Timeout:        service.Timeout,
		Disabled:       service.Disabled,
	}
	if service.DescriptionURL != "" {
		pending := &registration{runner: r, server: server, service: registered}
		r.registrations = append(r.registrations, pending)
		r.background.Go(func() { pending.keepTrying(ctx) })
		return nil
	}
	if service.Description.IsSet() {
		if err := r.serveDescription(ctx, service, &registered); err != nil {
			return err
		}
	}
	if err := server.AddService(ctx, registered); err != nil {
		return service.Source.Errorf("%w", err)
	}
	r.say(securityServerSection, "%s is registered", service.ID)
	return nil
}
