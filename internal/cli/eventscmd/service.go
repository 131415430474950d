// Package eventscmd registers the event feed, which has no commands.
package eventscmd

import (
	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/node/eventsnode"
)

// Service is the event feed.
var Service = command.Service{
	Service:  eventsnode.Service,
	Commands: func(*command.App) []*cobra.Command { return nil },
}
