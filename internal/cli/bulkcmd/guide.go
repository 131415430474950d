package bulkcmd

import (
	"github.com/roadside-xroad/roadside/internal/cli/command"
)

var guide = command.Guide{
	Commands: map[string]command.Entry{
		"bulk": command.Uses(command.ChangesDatabase,
			"bulk submit request.json --wait",
			"bulk result 2026-0001 --table result.xlsx"),
		"bulk check": command.Uses(command.StandsAlone,
			"bulk check request.xml",
			"bulk check request.json --rows firmy.xlsx"),
		"bulk submit": command.Uses(command.ChangesDatabase,
			"bulk submit request.json --wait",
			"bulk submit request.json --rows firmy.xlsx --id 2026-0002"),
		"bulk status": command.Uses(command.ReadsDatabase,
			"bulk status 2026-0001",
			"bulk status 1798155759546 --by data-message"),
		"bulk items": command.Uses(command.ReadsDatabase,
			"bulk items 2026-0001 --outcome error"),
		"bulk result": command.Uses(command.ReadsDatabase,
			"bulk result 2026-0001 --table result.xlsx",
			"bulk result 2026-0001 --out parts"),
		"bulk retry":  command.Uses(command.ChangesDatabase, "bulk retry 2026-0001 --wait"),
		"bulk cancel": command.Uses(command.ChangesDatabase, "bulk cancel 2026-0001"),
		"bulk search": command.Uses(command.ReadsDatabase,
			"bulk search --state rejected --requester 999001",
			"bulk search --from 2026-12-01 --to 2027-01-01"),
		"bulk pause":  command.Uses(command.ChangesDatabase, "bulk pause X999.Firma"),
		"bulk resume": command.Uses(command.ChangesDatabase, "bulk resume X999.Firma"),
		"bulk purge":  command.Uses(command.ChangesDatabase, "bulk purge --older-than 30d"),
		"bulk protocol": command.Uses(command.ReadsDatabase,
			"bulk protocol 773d1490-d8dd-4961-9567-d07c0958aa28 --out protokol.pdf",
			"bulk protocol --template > protocol.txt"),
	},
	Values: map[string]command.Values{
		"bulk --by":           command.OneOf("request", "ais", "data-message"),
		"bulk --outcome":      command.OneOf("ok", "warning", "error", "unknown"),
		"bulk --operation":    command.OneOf("read", "write"),
		"bulk --subject-kind": command.OneOf("person", "company"),
		"bulk --aifo-output":  command.OneOf("map", "store"),
		"bulk --delivery":     command.OneOf("collect", "push"),
	},
}
