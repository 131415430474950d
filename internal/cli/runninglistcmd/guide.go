package runninglistcmd

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/store"
	"github.com/roadside-xroad/roadside/store/evoters"
	"github.com/roadside-xroad/roadside/store/mirror"
)

var guide = command.Guide{
	Commands: map[string]command.Entry{
		"evoters": command.Uses(command.ChangesDatabase,
			"evoters open RK_2027",
			"evoters import RK_2027 votes.csv"),
		"evoters open":  command.Uses(command.ChangesDatabase, "evoters open RK_2027"),
		"evoters close": command.Uses(command.ChangesDatabase, "evoters close RK_2027"),
		"evoters purge": command.Uses(command.ChangesDatabase,
			"evoters purge RK_2027",
			"evoters purge RK_TRIAL --forget"),
		"evoters status": command.Uses(command.ReadsDatabase, "evoters status"),
		"evoters record": command.Uses(command.ChangesDatabase,
			`evoters record RK_2027 --idcode 10001010013 --votername "MARI NÄIDIS" `+
				"--kovcode 0068 --electoraldistrictid 4"),
		"evoters import": command.Uses(command.ChangesDatabase,
			"evoters import RK_2027 votes.csv",
			"evoters import RK_2027 old.csv --encoding windows-1257"),
		"evoters export": command.Uses(command.ReadsDatabase,
			"evoters export RK_2027 --bom > votes.csv"),
		"evoters skip": command.Uses(command.ChangesDatabase, "evoters skip RK_2027 1204"),
		"mirror": command.Uses(command.ChangesDatabase,
			"mirror sync --once",
			"mirror lookup RK_2027 10001010013"),
		"mirror sync":   command.Uses(command.ChangesDatabase, "mirror sync --once"),
		"mirror status": command.Uses(command.ReadsDatabase, "mirror status"),
		"mirror lookup": command.Uses(command.ReadsDatabase,
			"mirror lookup RK_2027 10001010013"),
		"mirror verify": command.Uses(command.ChangesDatabase, "mirror verify RK_2027"),
		"mirror resync": command.Uses(command.ChangesDatabase, "mirror resync RK_2027"),
		"mirror reconcile": command.Uses(command.ChangesDatabase,
			"mirror reconcile final.csv --election RK_2027 --dry-run",
			"mirror reconcile final.json"),
		"mirror unload-final-list": command.Uses(command.ChangesDatabase,
			"mirror unload-final-list RK_2027"),
		"mirror export": command.Uses(command.ReadsDatabase, "mirror export RK_2027 > copy.csv"),
		"mirror purge":  command.Uses(command.ChangesDatabase, "mirror purge RK_2027"),
		"mirror skip":   command.Uses(command.ChangesDatabase, "mirror skip RK_2027 1204"),
	},
	Values: map[string]command.Values{
		"evoters ELECTION":  publishedElections,
		"mirror ELECTION":   mirroredElections,
		"mirror --election": mirroredElections,
	},
}

var publishedElections = command.Stored(
	func(ctx context.Context, db *store.DB) ([]evoters.Election, error) {
		return db.EVoters().Elections(ctx)
	},
	func(election evoters.Election) string { return election.Name })

var mirroredElections = command.Stored(
	func(ctx context.Context, db *store.DB) ([]mirror.Election, error) { return db.Mirror().Elections(ctx) },
	func(election mirror.Election) string { return election.Name })
