package runninglistcmd

import (
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
)

var afterRestore = []command.Step{
	{
		Applies: func(cfg *config.Config) bool { return cfg.EVoters != nil },
		Text: "Provider: later facts are gone, and a new vote would take a number that a mirror already has. " +
			"An election that follows a collector fetches them again. For each other, run mirror export at a mirror, " +
			"and evoters import here.",
	},
	{
		Applies: func(cfg *config.Config) bool { return cfg.Mirror != nil },
		Text:    "Mirror: it catches up by itself. Load a final list again if it came after the backup.",
	},
}
