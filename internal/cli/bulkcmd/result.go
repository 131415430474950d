package bulkcmd

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	bulkgen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/bulknode"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server/bulk"
)

func (c commands) result() *cobra.Command {
	const short = "Print a request's result as XML, or save it as one table or in parts"
	var onlyPart int
	var folder string
	var table tableFlags
	cmd := c.onRequest("result", short, func(ctx context.Context, client Client, status bulkgen.Status) error {
		switch {
		case table.path != "":
			return c.saveTable(ctx, client, status, table)
		case table.needTable():
			return command.Usagef("--outcome, --code and --so-far need --table FILE; or see roadside bulk items")
		case namesTable(folder):
			command.PrintWarning(c.Stderr, "--out names a folder for the parts; for one table, pass --table")
		}
		first := 1
		last := max(1, optional.Value(status.Parts))
		if onlyPart != 0 {
			first = onlyPart
			last = onlyPart
		}
		if folder == "" && first != last {
			return command.Usagef("the result has %d parts: pass --table FILE, --out DIR or --part N", last)
		}
		for number := first; number <= last; number++ {
			part, err := client.Part(ctx, status.RequestID, number, c.JSON)
			if err != nil {
				return err
			}
			if err := c.writePart(folder, number, part); err != nil {
				return err
			}
		}
		return nil
	})
	cmd.Flags().IntVar(&onlyPart, "part", 0, "only the part with this `NUMBER`")
	cmd.Flags().StringVar(&folder, "out", "", "save the parts in `DIR`, and print their paths")
	table.addFlags(cmd)
	return cmd
}

func (c commands) writePart(folder string, number int, part []byte) error {
	if folder == "" {
		_, err := c.Stdout.Write(part)
		return err
	}
	extension := "xml"
	if c.JSON {
		extension = "json"
	}
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return err
	}
	return c.save(filepath.Join(folder, fmt.Sprintf("part-%04d.%s", number, extension)), part)
}

// save writes a file that may hold personal data, and prints its path.
func (c commands) save(path string, content []byte) error {
	if err := os.WriteFile(path, content, 0o600); err != nil {
		return err
	}
	_, err := fmt.Fprintln(c.Stdout, path)
	return err
}

func (c commands) protocol() *cobra.Command {
	const short = "Save the sealed PDF of a rejected or failed request"
	var path string
	var template bool
	saveProtocol := c.WithNode(func(ctx context.Context, n *node.Node, args []string) error {
		service, err := bulknode.Sealing(n)
		if err != nil {
			return err
		}
		pdf, err := service.Protocol(ctx, bulk.ByID(args[0]))
		if err != nil {
			return err
		}
		return c.save(path, pdf)
	})
	cmd := command.New("protocol [REQUEST_ID]", short, func(ctx context.Context, args []string) error {
		hasID := len(args) > 0
		if template == hasID {
			return command.Usagef("give either a request's id or --template")
		}
		if template {
			_, err := io.WriteString(c.Stdout, bulk.DefaultProtocolTemplate)
			return err
		}
		return saveProtocol(ctx, args)
	})
	cmd.Flags().StringVar(&path, "out", "protokol.pdf", "save it as `FILE`")
	cmd.Flags().BoolVar(&template, "template", false, "print the built-in template, to start your own from")
	return cmd
}
