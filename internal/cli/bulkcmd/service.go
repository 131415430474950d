// Package bulkcmd has the commands of the FAIS bulk service, for requesters and for its operator.
package bulkcmd

import (
	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/node/bulknode"
)

// Service is the bulk service, with its commands.
var Service = command.Service{
	Service:      bulknode.Service,
	AfterRestore: afterRestore,
	Guide:        guide,
	Commands:     func(app *command.App) []*cobra.Command { return []*cobra.Command{commands{app}.group()} },
}

type commands struct{ *command.App }

func (c commands) group() *cobra.Command {
	cmd := command.Group("bulk", "Submit and follow FAIS bulk requests",
		c.check(),
		c.submit(),
		c.status(),
		c.items(),
		c.result(),
		c.retry(),
		c.cancel(),
		c.search(),
		c.setPaused("pause", "Start no more calls in a context", true),
		c.setPaused("resume", "Lift the operator's pause of a context", false),
		c.purge(),
		c.protocol())
	cmd.Long = cmd.Short + `.

With a bulk_client section, submit, status, items, result, retry and cancel call the service through X-Road.
Otherwise they work on the database, as the operator; a server does the processing.`
	return cmd
}
