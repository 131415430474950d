package formscmd

import (
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/czech/shape"
)

var guide = command.Guide{
	Commands: map[string]command.Entry{
		"forms": command.Uses(command.ChangesDatabase, "forms search --unfinished"),
		"forms search": command.Uses(command.ReadsDatabase,
			"forms search --unfinished",
			"forms search --from 2026-12-01"),
		"forms status":    command.Uses(command.ReadsDatabase, "forms status 1798155759546"),
		"forms cancel":    command.Uses(command.ChangesDatabase, "forms cancel 1798155759546"),
		"forms purge":     command.Uses(command.ChangesDatabase, "forms purge --older-than 30d"),
		"forms templates": command.Uses(command.StandsAlone, "forms templates export templates"),
		"forms templates export": command.Uses(command.StandsAlone,
			"forms templates export templates"),
		"forms templates render": command.Uses(command.StandsAlone,
			"forms templates render --templates templates --out samples"),
	},
	Values: map[string]command.Values{
		"forms templates TEMPLATE": command.OneOf(shape.Names()...),
	},
}
