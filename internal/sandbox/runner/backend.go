package runner

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/format/openapifile"
	"github.com/roadside-xroad/roadside/internal/sandbox"
	"github.com/roadside-xroad/roadside/internal/sandbox/canned"
)

func (r *runner) startBackEnd(ctx context.Context) error {
	section := r.config.BackEnd
	if section == nil {
		return nil
	}
	document, err := openapifile.Load(ctx, section.Description.Path)
	if err != nil {
		return section.Description.Errorf("%w", err)
	}
	server, err := sandbox.Serve(ctx, section.Listen, nil, canned.New(document))
	if err != nil {
		return cannotListen(section.ListenSource, err)
	}
	r.atEnd(server.Close)
	r.announce("back_end", server.URL())
	return nil
}
