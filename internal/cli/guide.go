package cli

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/cli/starter"
	"github.com/roadside-xroad/roadside/internal/node"
)

// guide has the commands that belong to no service.
var guide = command.Guide{
	Commands: map[string]command.Entry{
		"": command.Uses(command.ChangesDatabase,
			"demo",
			"init --job bulk --trial"),
		"serve": command.Uses(command.ChangesDatabase,
			"serve",
			"serve --config /etc/roadside/roadside.yaml --metrics-listen 127.0.0.1:9090"),
		"status": command.Uses(command.ReadsDatabase,
			"status",
			"status --json"),
		"init": command.Uses(command.ReadsConfig,
			"init --job mirror --trial",
			"init /etc/roadside --job gateway --host roadside.example"),
		"doctor": command.Uses(command.ReadsDatabase,
			"doctor",
			"doctor --timeout 1m --json"),
		"audit": command.Uses(command.ReadsDatabase,
			"audit --since 7d",
			"audit --action mirror.lookup --subject RK_2027"),
		"db":         command.Uses(command.ChangesDatabase, "db backup monday.db"),
		"db backup":  command.Uses(command.ReadsDatabase, "db backup monday.db"),
		"db restore": command.Uses(command.ChangesDatabase, "db restore monday.db"),
		"db copy": command.Uses(command.ReadsDatabase,
			"db copy postgres://roadside@db.example/roadside"),
		"version": command.Uses(command.StandsAlone, "version --json"),
		"sandbox": command.Uses(command.ReadsConfig, "sandbox --config sandbox.yaml"),
		"demo": command.Uses(command.StandsAlone,
			"demo",
			"demo --once --dir demo"),
	},
	Values: map[string]command.Values{
		"init --job":     command.OneOf(starter.Jobs()...),
		"audit --action": auditActions,
	},
}

func auditActions(ctx context.Context, app *command.App) []string {
	unopened := node.Node{Program: app.Program}
	return command.OneOf(unopened.AuditActions()...)(ctx, app)
}
