package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"sigs.k8s.io/yaml"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/xroad"
)

// xroadFlags say how to reach a security server without a configuration.
type xroadFlags struct {
	securityServer, client, certificate, key string
	pins                                     []string
}

// metaservice is a command's way to the security server.
type metaservice struct {
	*xroad.Consumer
	// configured is the configuration's service, or the zero value.
	configured xroad.ServiceID
}

func (a *app) xroadCommand() *cobra.Command {
	var given xroadFlags
	add := func(use, alias, short string, action func(context.Context, metaservice, []string) error) *cobra.Command {
		cmd := command(use, short, func(ctx context.Context, args []string) error {
			m, err := a.connect(given)
			if err != nil {
				return err
			}
			defer m.CloseIdleConnections()
			return action(ctx, m, args)
		})
		cmd.Aliases = []string{alias}
		return a.withJSON(cmd)
	}
	cmd := group("xroad", "Ask your security server who and what there is",
		add("list-clients [INSTANCE]", "listClients", "List the members and subsystems", a.listClients),
		add("list-methods [SUBSYSTEM]", "listMethods", "List a subsystem's REST services", a.listServices((*xroad.Consumer).ListMethods)),
		add("allowed-methods [SUBSYSTEM]", "allowedMethods", "List those that you may call", a.listServices((*xroad.Consumer).AllowedMethods)),
		add("get-openapi [SERVICE]", "getOpenAPI", "Print a service's OpenAPI description", a.getOpenAPI))
	cmd.Long = cmd.Short + ".\n\nThe connection, and the default subsystem and service, are those of the configuration's\n" +
		"mirror or bulk_client section. With --security-server no configuration is read."
	flags := cmd.PersistentFlags()
	flags.StringVar(&given.securityServer, "security-server", "", "your security server's `URL`")
	flags.StringVar(&given.client, "client", "", "the `SUBSYSTEM` that asks")
	flags.StringVar(&given.certificate, "certificate", "", "your certificate's `FILE`, for mutual TLS")
	flags.StringVar(&given.key, "key", "", "its key's `FILE`")
	flags.StringSliceVar(&given.pins, "security-server-certificate", nil, "the `FILE` with the security server's certificate")
	cmd.MarkFlagsRequiredTogether("certificate", "key")
	return cmd
}

func (a *app) connect(given xroadFlags) (m metaservice, err error) {
	settings := config.Consumer{SecurityServer: given.securityServer}
	if given.securityServer == "" {
		cfg, err := a.loadConfig(config.ForCommand)
		if err != nil {
			return m, err
		}
		configured := cfg.BulkClient
		if cfg.Mirror != nil {
			configured = &cfg.Mirror.ServiceClient
		}
		if configured == nil {
			return m, usagef("%s has no mirror or bulk_client section: pass --security-server and --client", cfg.Path)
		}
		settings, m.configured = configured.Consumer, configured.Service
	} else if given.client == "" {
		return m, usagef("--security-server needs --client")
	}
	if given.client != "" {
		if settings.Client, err = xroad.ParseClientID(given.client); err != nil {
			return m, usageError{err}
		}
	}
	if given.key != "" {
		settings.Identity = config.Identity{Certificate: config.FlagFile("--certificate", given.certificate), Key: config.FlagFile("--key", given.key)}
	}
	for _, pin := range given.pins {
		settings.SecurityServers = append(settings.SecurityServers, config.FlagFile("--security-server-certificate", pin))
	}
	m.Consumer, err = settings.Connect()
	return m, err
}

// argumentOr parses the command's argument, or falls back on what is configured.
func argumentOr[ID comparable](args []string, configured ID, parse func(string) (ID, error)) (id ID, err error) {
	switch {
	case len(args) > 0:
		if id, err = parse(args[0]); err != nil {
			return id, usageError{err}
		}
		return id, nil
	case configured == id:
		return id, usagef("the argument is needed, as no configuration gives a default")
	}
	return configured, nil
}

func (a *app) listClients(ctx context.Context, m metaservice, args []string) error {
	members, err := m.ListClients(ctx, append(args, "")[0])
	if err != nil {
		return err
	}
	return report(a, members, func(w io.Writer) {
		for _, member := range members {
			fmt.Fprintf(w, "%s\t%s\t%s\n", member.ID, printable(member.Name), printable(member.SubsystemName))
		}
	})
}

func (a *app) listServices(list func(*xroad.Consumer, context.Context, xroad.ClientID) ([]xroad.Service, error)) func(context.Context, metaservice, []string) error {
	return func(ctx context.Context, m metaservice, args []string) error {
		provider, err := argumentOr(args, m.configured.Provider, xroad.ParseClientID)
		if err != nil {
			return err
		}
		services, err := list(m.Consumer, ctx, provider)
		if err != nil {
			return err
		}
		return report(a, services, func(w io.Writer) {
			if len(services) == 0 {
				fmt.Fprintln(w, "No services.")
			}
			for _, service := range services {
				fmt.Fprintf(w, "%s (%s)\n", service.ID, printable(service.Type))
				for _, endpoint := range service.Endpoints {
					fmt.Fprintf(w, "  %s\t%s\n", printable(endpoint.Method), printable(endpoint.Path))
				}
			}
		})
	}
}

func (a *app) getOpenAPI(ctx context.Context, m metaservice, args []string) error {
	service, err := argumentOr(args, m.configured, xroad.ParseServiceID)
	if err != nil {
		return err
	}
	description, err := m.GetOpenAPI(ctx, service)
	if err != nil {
		return err
	}
	if a.json {
		if description.Document, err = yaml.YAMLToJSON(description.Document); err != nil {
			return fmt.Errorf("the description is neither JSON nor YAML: %w", err)
		}
		return report(a, json.RawMessage(description.Document), nil)
	}
	_, err = a.stdout.Write(description.Document)
	return err
}
