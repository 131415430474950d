package bulknode

import (
	"context"
	"net/http"

	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/format/xsd"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/faisnode"
	"github.com/roadside-xroad/roadside/server/bulk"
)

// clientUses are the calls that the bulk commands make. A requester may do without most of them.
var clientUses = []checkup.Use{
	{Method: http.MethodPost, Path: "/requests", OnlyFor: "bulk submit"},
	{Method: http.MethodPost, Path: "/uploads", OnlyFor: "submitting many rows"},
	{Method: http.MethodGet, Path: "/requests", OnlyFor: "finding a request by your own id"},
	{Method: http.MethodGet, Path: "/requests/*"},
	{Method: http.MethodGet, Path: "/requests/*/parts/*", OnlyFor: "bulk result"},
	{Method: http.MethodGet, Path: "/requests/*/summary", OnlyFor: "bulk summary"},
	{Method: http.MethodGet, Path: "/requests/*/items", OnlyFor: "listing items"},
	{Method: http.MethodPost, Path: "/requests/*/cancel", OnlyFor: "bulk cancel"},
	{Method: http.MethodPost, Path: "/requests/*/retry", OnlyFor: "bulk retry"},
}

func check(ctx context.Context, n *node.Node, c *checkup.Checkup) {
	if client := n.Config.BulkClient; client != nil {
		c.Consumer(ctx, checkup.Probe{
			Section:    "bulk_client",
			Client:     *client,
			Path:       "/schema",
			WantedText: "urn:roadside:bulk:v1",
			Uses:       clientUses,
		})
	}
	section := n.Config.Bulk
	if section == nil {
		return
	}
	checkValidation(section, c)
	if section.ISSS != nil {
		faisnode.CheckRegister(ctx, c, "bulk.isss", "ISSS", section.ISSS.Register)
	}
	faisnode.CheckLinks(ctx, n, c)
	if section.EGON != nil {
		_, err := loadCallers(section)
		c.Judge("bulk.egon", err, "the callers' certificates can be read", "mend the path")
	}
	if section.DataBox != nil {
		checkProtocols(ctx, c, section.DataBox)
	}
}

func checkValidation(section *config.Bulk, c *checkup.Checkup) {
	_, err := xsd.Compile([]byte(`<schema xmlns="http://www.w3.org/2001/XMLSchema"/>`))
	c.Judge("bulk schema", err, "libxml2 is there to validate requests in XML",
		"install it; until then only requests in JSON are taken")
	if len(section.Requesters) == 0 {
		c.Warn("bulk.requesters", "there is none, so only an operator's command can submit", "register each AIS")
	}
	if file := section.PermissionsFile; file.IsSet() {
		c.Judge("bulk.permissions_file", bulk.MatrixFile(file.Path).Check(), "it can be read", "mend the file")
	}
}

func checkProtocols(ctx context.Context, c *checkup.Checkup, section *config.DataBox) {
	sealer, seals := faisnode.CheckSeal(ctx, c, "bulk.data_box.seal", section.Seal)
	if seals && section.ProtocolTemplate.IsSet() {
		_, err := newProtocols(section.ProtocolTemplate, sealer)
		c.Judge("bulk.data_box.protocol_template", err, "a trial page was made of it", "mend the template")
	}
}
