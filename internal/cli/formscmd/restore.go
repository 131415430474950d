package formscmd

import (
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
)

var afterRestore = []command.Step{
	{
		Applies: func(cfg *config.Config) bool { return cfg.Forms != nil },
		Text: "Forms: later forms are unknown, and the data box has them as read, so look there for any without an " +
			"answer. Those that were waiting are answered again, although their answers may have gone out since.",
	},
}
