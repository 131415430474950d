package xroadcmd

import (
	"github.com/roadside-xroad/roadside/internal/cli/command"
)

// Guide has the examples of these commands.
var Guide = command.Guide{
	Commands: map[string]command.Entry{
		"xroad": command.Uses(command.ReadsConfig,
			"xroad allowed-methods",
			"xroad check pets.yaml"),
		"xroad list-clients": command.Uses(command.ReadsConfig,
			"xroad list-clients",
			"xroad list-clients --security-server http://127.0.0.1:8080 --client DEV/GOV/1/portal"),
		"xroad list-methods": command.Uses(command.ReadsConfig,
			"xroad list-methods DEV/GOV/2/zoo"),
		"xroad allowed-methods": command.Uses(command.ReadsConfig,
			"xroad allowed-methods DEV/GOV/2/zoo --json"),
		"xroad get-openapi": command.Uses(command.ReadsConfig,
			"xroad get-openapi DEV/GOV/2/zoo/pets > pets.yaml"),
		"xroad check": {
			Reach:    command.StandsAlone,
			Examples: []string{"xroad check pets.yaml --strict"},
			Hide:     []string{"security-server", "security-server-certificate", "client", "certificate", "key"},
		},
	},
}
