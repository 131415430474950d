package formsnode

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/faisnode"
	"github.com/roadside-xroad/roadside/server/forms"
)

func check(ctx context.Context, n *node.Node, c *checkup.Checkup) {
	section := n.Config.Forms
	if section == nil {
		return
	}
	var settings forms.Config
	c.Judge("forms.templates", loadTemplates(n, &settings), "a sample of each product was made",
		"install libxslt, or mend the template")
	if section.Names.IsSet() {
		c.Judge("forms.names", loadProducts(n, &settings), "it can be read", "mend the file")
	}
	if len(section.Callers) > 0 {
		c.Judge("forms.callers", loadCallers(n, &settings), "their certificates can be read", "mend the path")
	}
	if section.Seal != nil {
		faisnode.CheckSeal(ctx, c, "forms.seal", *section.Seal)
	}
	// With a bulk section, that service checks what the two share.
	if n.Config.Bulk == nil {
		faisnode.CheckLinks(ctx, n, c)
	}
	if section.Records == nil {
		return
	}
	c.Identity("forms.records", section.Records.Identity, checkup.AnyKey)
	err := connectRecords(n, &settings)
	if err == nil {
		err = c.Within(ctx, settings.Records.Ping)
	}
	c.Judge("Roadside → records service", err, "it answers", "check forms.records; until then every form waits")
}
