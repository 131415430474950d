package cli

import (
	"github.com/roadside-xroad/roadside/internal/cli/bulkcmd"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/cli/eventscmd"
	"github.com/roadside-xroad/roadside/internal/cli/formscmd"
	"github.com/roadside-xroad/roadside/internal/cli/gatewaycmd"
	"github.com/roadside-xroad/roadside/internal/cli/messagingcmd"
	"github.com/roadside-xroad/roadside/internal/cli/runninglistcmd"
)

// services is the one list of Roadside's jobs. A new service adds its line here.
var services = []command.Service{
	runninglistcmd.Service,
	bulkcmd.Service,
	formscmd.Service,
	messagingcmd.Service,
	gatewaycmd.Service,
	eventscmd.Service, // It serves the events of those above, and so stays last.
}
