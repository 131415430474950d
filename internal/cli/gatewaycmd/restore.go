package gatewaycmd

import (
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
)

var afterRestore = []command.Step{
	{
		Applies: func(cfg *config.Config) bool { return cfg.Gateway != nil && len(cfg.Gateway.Publish) > 0 },
		Text: "Gateway: answers remembered since are gone, so a repeat of such a call reaches the back end again. " +
			"Tell the consumers that send an Idempotency-Key.",
	},
}
