package xroadcmd

import (
	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/xroad"
)

// connectionFlags say how to reach a security server without a configuration, or override parts of one.
type connectionFlags struct {
	securityServer, client, certificate, key string
	pins                                     []string
}

func (f *connectionFlags) addTo(cmd *cobra.Command) {
	flags := cmd.PersistentFlags()
	flags.StringVar(&f.securityServer, "security-server", "", "your security server's `URL`")
	flags.StringVar(&f.client, "client", "", "the `SUBSYSTEM` that asks")
	flags.StringVar(&f.certificate, "certificate", "", "your certificate's `FILE`, for mutual TLS")
	flags.StringVar(&f.key, "key", "", "its key's `FILE`")
	flags.StringSliceVar(&f.pins, "security-server-certificate", nil,
		"the `FILE` with the security server's certificate")
	cmd.MarkFlagsRequiredTogether("certificate", "key")
}

// connection is a command's way to the security server.
type connection struct {
	*xroad.Consumer
	app *command.App
	// configured is the configuration's service, or the zero value.
	configured xroad.ServiceID
}

func (f *connectionFlags) connect(app *command.App) (connection, error) {
	settings, err := f.baseSettings(app)
	if err != nil {
		return connection{}, err
	}
	if f.client != "" {
		if settings.Client, err = xroad.ParseClientID(f.client); err != nil {
			return connection{}, command.Usagef("%w", err)
		}
	}
	if f.key != "" {
		settings.Identity = config.Identity{
			Certificate: config.FlagFile("--certificate", f.certificate),
			Key:         config.FlagFile("--key", f.key),
		}
	}
	for _, path := range f.pins {
		pin := config.FlagFile("--security-server-certificate", path)
		settings.SecurityServers = append(settings.SecurityServers, pin)
	}
	consumer, err := settings.Connect()
	return connection{Consumer: consumer, app: app, configured: settings.Service}, err
}

// baseSettings returns what the other flags then override.
func (f *connectionFlags) baseSettings(app *command.App) (config.ServiceClient, error) {
	if f.securityServer != "" {
		if f.client == "" {
			return config.ServiceClient{}, command.Usagef("--security-server needs --client")
		}
		return config.ServiceClient{Consumer: config.Consumer{SecurityServer: f.securityServer}}, nil
	}
	cfg, err := app.LoadConfig(config.ForCommand)
	switch {
	case err != nil:
		return config.ServiceClient{}, err
	case cfg.Mirror != nil:
		return cfg.Mirror.ServiceClient, nil
	case cfg.BulkClient != nil:
		return *cfg.BulkClient, nil
	}
	const remedy = "pass --security-server and --client"
	return config.ServiceClient{}, command.Usagef("%s has no mirror or bulk_client section: %s", cfg.Path, remedy)
}
