package gatewaycmd

import (
	"github.com/roadside-xroad/roadside/internal/cli/command"
)

var guide = command.Guide{
	Commands: map[string]command.Entry{
		"gateway":         command.Uses(command.ChangesDatabase, "gateway unknown"),
		"gateway unknown": command.Uses(command.ReadsDatabase, "gateway unknown"),
		"gateway settle":  command.Uses(command.ChangesDatabase, "gateway settle 17 --not-made"),
		"gateway purge":   command.Uses(command.ChangesDatabase, "gateway purge"),
	},
}
