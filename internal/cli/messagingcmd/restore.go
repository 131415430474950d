package messagingcmd

import (
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
)

var afterRestore = []command.Step{
	{
		Applies: func(cfg *config.Config) bool { return cfg.Messaging != nil },
		Text: "Messaging: messages received since are gone, although their senders have receipts, so ask for them " +
			"anew. Those that were queued are sent again: find them with messaging search, " +
			"and withdraw any that have arrived.",
	},
}
