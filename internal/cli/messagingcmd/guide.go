package messagingcmd

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/server/messaging"
)

var guide = command.Guide{
	Commands: map[string]command.Entry{
		"messaging": command.Uses(command.ChangesDatabase,
			"messaging send letter.xml --wait",
			"messaging inbox"),
		"messaging check": command.Uses(command.StandsAlone,
			"messaging check letter.xml --schemas xsd"),
		"messaging send": command.Uses(command.ChangesDatabase,
			"messaging send letter.xml --wait",
			"messaging send letter.xml --to 900002 --key letter-17"),
		"messaging call": command.Uses(command.ReadsConfig,
			"messaging call question.xml > reply.xml"),
		"messaging resend": command.Uses(command.ChangesDatabase,
			"messaging resend c7460a7d-6f6d-425d-90fd-f0b9a7839734",
			"messaging resend --all undelivered --peer 900002"),
		"messaging withdraw": command.Uses(command.ChangesDatabase,
			"messaging withdraw c7460a7d-6f6d-425d-90fd-f0b9a7839734"),
		"messaging dismiss": command.Uses(command.ChangesDatabase,
			"messaging dismiss c7460a7d-6f6d-425d-90fd-f0b9a7839734",
			"messaging dismiss --all rejected"),
		"messaging show": command.Uses(command.ReadsDatabase,
			"messaging show c7460a7d-6f6d-425d-90fd-f0b9a7839734"),
		"messaging search": command.Uses(command.ReadsDatabase,
			"messaging search --state transport-error",
			"messaging search --peer 900002 --from 2026-12-01"),
		"messaging document": command.Uses(command.ReadsDatabase,
			"messaging document c7460a7d-6f6d-425d-90fd-f0b9a7839734 > letter.xml"),
		"messaging inbox": command.Uses(command.ReadsDatabase,
			"messaging inbox --her-id 900001"),
		"messaging confirm": command.Uses(command.ChangesDatabase,
			"messaging confirm c7460a7d-6f6d-425d-90fd-f0b9a7839734"),
		"messaging accept": command.Uses(command.ChangesDatabase,
			"messaging accept c7460a7d-6f6d-425d-90fd-f0b9a7839734"),
		"messaging reject": command.Uses(command.ChangesDatabase,
			`messaging reject c7460a7d-6f6d-425d-90fd-f0b9a7839734 E35 "The patient is unknown"`),
		"messaging errors": command.Uses(command.ReadsDatabase,
			"messaging errors",
			"messaging errors --sent"),
		"messaging dead-letters": command.Uses(command.ChangesDatabase,
			"messaging dead-letters list"),
		"messaging dead-letters list": command.Uses(command.ReadsDatabase,
			"messaging dead-letters list"),
		"messaging dead-letters show": command.Uses(command.ReadsDatabase,
			"messaging dead-letters show 17"),
		"messaging dead-letters replay": command.Uses(command.ChangesDatabase,
			"messaging dead-letters replay 17 18",
			"messaging dead-letters replay --all"),
		"messaging dead-letters discard": command.Uses(command.ChangesDatabase,
			"messaging dead-letters discard 17"),
		"messaging parties":   command.Uses(command.ReadsDatabase, "messaging parties"),
		"messaging party":     command.Uses(command.ReadsConfig, "messaging party 900002 --fresh"),
		"messaging agreement": command.Uses(command.ReadsConfig, "messaging agreement 900002"),
		"messaging links":     command.Uses(command.ReadsDatabase, "messaging links"),
		"messaging status":    command.Uses(command.ReadsConfig, "messaging status"),
		"messaging purge": command.Uses(command.ChangesDatabase,
			"messaging purge --older-than 90d"),
		"messaging topology": command.Uses(command.ReadsConfig,
			"messaging topology > definitions.json"),
		"messaging pause": command.Uses(command.ChangesDatabase,
			"messaging pause outbox",
			"messaging pause 900001_async"),
		"messaging resume": command.Uses(command.ChangesDatabase, "messaging resume outbox"),
	},
	Values: map[string]command.Values{
		"messaging --state":       command.OneOf(amqpprofile.States()...),
		"messaging --direction":   command.OneOf(amqpprofile.Outgoing, amqpprofile.Incoming),
		"messaging --follow-up":   command.OneOf(amqpprofile.FollowUps()...),
		"messaging dismiss --all": command.OneOf(amqpprofile.FollowUps()...),
		"messaging resend --all":  command.OneOf("undelivered", "overdue"),
		"messaging LINK":          linkNames,
	},
}

// linkNames leaves out the queues that only the registry knows.
func linkNames(_ context.Context, app *command.App) []string {
	names := []string{messaging.OutboxLink}
	cfg, err := app.LoadConfig(config.ForCommand)
	if err != nil || cfg.Messaging == nil {
		return names
	}
	for _, own := range cfg.Messaging.Own {
		if !own.FromRegistry {
			queues := own.Profile().Queues
			names = append(names, queues.Async, queues.Sync, queues.SyncReply, queues.Error, queues.DeadLetter)
		}
	}
	return names
}
