package runner

import (
	"context"
	"net/http"
	"path/filepath"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/format/openapifile"
	"github.com/roadside-xroad/roadside/internal/sandbox"
	"github.com/roadside-xroad/roadside/internal/sandbox/canned"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

// serveDescription plays the part of a provider that a service's file leaves to the sandbox, and enters its
// addresses in the registration. The security server calls it over loopback, as it would call any provider.
func (r *runner) serveDescription(ctx context.Context, service config.SandboxService, into *xroadtest.Service) error {
	file := service.Description
	text, err := openapifile.ReadText(file.Path)
	if err != nil {
		return file.Errorf("%w", err)
	}
	contentType := "application/x-yaml"
	if filepath.Ext(file.Path) == ".json" {
		contentType = "application/json"
	}
	into.DescriptionURL, err = r.serveOnLoopback(ctx, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", contentType)
		_, _ = w.Write(text) // This fails only if the caller has gone.
	}))
	if err != nil || !service.IsCanned() {
		return err
	}
	document, err := openapifile.Load(ctx, file.Path)
	if err != nil {
		return file.Errorf("%w", err)
	}
	into.URL, err = r.serveOnLoopback(ctx, canned.New(document))
	return err
}

func (r *runner) serveOnLoopback(ctx context.Context, handler http.Handler) (url string, err error) {
	server, err := sandbox.Serve(ctx, "", nil, handler)
	if err != nil {
		return "", err
	}
	r.atEnd(server.Close)
	return server.URL(), nil
}
