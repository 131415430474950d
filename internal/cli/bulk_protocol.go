package cli

import (
	"context"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/server/bulk"
)

func (a *app) bulkProtocolCommand() *cobra.Command {
	var path string
	var template bool
	save := a.withNode(func(ctx context.Context, n *node, args []string) error {
		settings := n.bulkConfig()
		if err := n.loadProtocols(&settings); err != nil {
			return err
		}
		pdf, err := bulk.New(settings).Protocol(ctx, bulk.ByID(args[0]))
		if err == nil {
			err = os.WriteFile(path, pdf, 0o600)
		}
		if err == nil {
			_, err = fmt.Fprintln(a.stdout, path)
		}
		return err
	})
	cmd := command("protocol [REQUEST_ID]", "Save the sealed PDF of a rejected or failed request", func(ctx context.Context, args []string) error {
		if template == (len(args) > 0) {
			return usagef("give either a request's id or --template")
		}
		if template {
			_, err := io.WriteString(a.stdout, bulk.DefaultProtocolTemplate)
			return err
		}
		return save(ctx, args)
	})
	cmd.Flags().StringVar(&path, "out", "protokol.pdf", "save it as `FILE`")
	cmd.Flags().BoolVar(&template, "template", false, "print the built-in template, to start your own from")
	return cmd
}
