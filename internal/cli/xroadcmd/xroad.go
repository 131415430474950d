// Package xroadcmd has the commands that call a security server's metaservices, and the check of a description.
package xroadcmd

import (
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"
	"sigs.k8s.io/yaml"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/xroad"
)

// question is one call of a metaservice, with its printing.
type question func(ctx context.Context, c connection, args []string) error

// Command returns the group xroad.
func Command(app *command.App) *cobra.Command {
	var flags connectionFlags
	// The alias is the metaservice's own name.
	ask := func(use, alias, short string, call question) *cobra.Command {
		cmd := command.New(use, short, func(ctx context.Context, args []string) error {
			c, err := flags.connect(app)
			if err != nil {
				return err
			}
			defer c.CloseIdleConnections()
			return call(ctx, c, args)
		})
		cmd.Aliases = []string{alias}
		return app.WithJSON(cmd)
	}
	cmd := command.Group("xroad", "Ask your security server who and what there is, or check a description",
		checkCommand(app),
		ask("list-clients [INSTANCE]", "listClients", "List the members and subsystems", listClients),
		ask("list-methods [SUBSYSTEM]", "listMethods", "List a subsystem's REST services", listMethods),
		ask("allowed-methods [SUBSYSTEM]", "allowedMethods", "List those that you may call", allowedMethods),
		ask("get-openapi [SERVICE]", "getOpenAPI", "Print a service's OpenAPI description", getOpenAPI))
	cmd.Long = cmd.Short + `.

For a question, the connection and the default subsystem and service are those of the
configuration's mirror or bulk_client section. With --security-server no configuration is read.`
	flags.addTo(cmd)
	return cmd
}

// argumentOr parses the command's argument, or falls back on what is configured.
func argumentOr[ID comparable](args []string, configured ID, parse func(string) (ID, error)) (ID, error) {
	var none ID
	if len(args) > 0 {
		id, err := parse(args[0])
		if err != nil {
			return none, command.Usagef("%w", err)
		}
		return id, nil
	}
	if configured == none {
		return none, command.Usagef("the argument is needed, as no configuration gives a default")
	}
	return configured, nil
}

func listClients(ctx context.Context, c connection, args []string) error {
	members, err := c.ListClients(ctx, command.OptionalArgument(args, 0))
	if err != nil {
		return err
	}
	return command.Report(c.app, members, func(w io.Writer) {
		for _, member := range members {
			name := command.Printable(member.Name)
			fmt.Fprintf(w, "%s\t%s\t%s\n", member.ID, name, command.Printable(member.SubsystemName))
		}
	})
}

func listMethods(ctx context.Context, c connection, args []string) error {
	return c.reportServices(ctx, args, c.ListMethods)
}

func allowedMethods(ctx context.Context, c connection, args []string) error {
	return c.reportServices(ctx, args, c.AllowedMethods)
}

type serviceLister func(context.Context, xroad.ClientID) ([]xroad.Service, error)

func (c connection) reportServices(ctx context.Context, args []string, list serviceLister) error {
	provider, err := argumentOr(args, c.configured.Provider, xroad.ParseClientID)
	if err != nil {
		return err
	}
	services, err := list(ctx, provider)
	if err != nil {
		return err
	}
	return command.Report(c.app, services, func(w io.Writer) {
		if len(services) == 0 {
			fmt.Fprintln(w, "No services.")
		}
		for _, service := range services {
			fmt.Fprintf(w, "%s (%s)\n", service.ID, command.Printable(service.Type))
			for _, endpoint := range service.Endpoints {
				fmt.Fprintf(w, "  %s\t%s\n", command.Printable(endpoint.Method), command.Printable(endpoint.Path))
			}
		}
	})
}

func getOpenAPI(ctx context.Context, c connection, args []string) error {
	service, err := argumentOr(args, c.configured, xroad.ParseServiceID)
	if err != nil {
		return err
	}
	description, err := c.GetOpenAPI(ctx, service)
	if err != nil {
		return err
	}
	if !c.app.JSON {
		_, err = c.app.Stdout.Write(description.Document)
		return err
	}
	asJSON, err := yaml.YAMLToJSON(description.Document)
	if err != nil {
		return fmt.Errorf("the description is neither JSON nor YAML: %w", err)
	}
	return command.Report(c.app, json.RawMessage(asJSON), nil)
}
