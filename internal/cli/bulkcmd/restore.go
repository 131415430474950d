package bulkcmd

import (
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
)

var afterRestore = []command.Step{
	{
		Applies: func(cfg *config.Config) bool { return cfg.Bulk != nil },
		Text: "Bulk: later requests are unknown, and writes made since would be made again. Find the unfinished " +
			"requests with bulk search, cancel those that write, and ask their publishers. " +
			"Replies by data box may be repeated.",
	},
}
