package formscmd

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/czech/shape"
)

func templatesCommand(app *command.App) *cobra.Command {
	return command.Group("templates", "Change and try the XSLT templates of the PDFs",
		exportTemplatesCommand(app), renderTemplatesCommand(app))
}

func exportTemplatesCommand(app *command.App) *cobra.Command {
	action := func(_ context.Context, args []string) error {
		folder := args[0]
		files := shape.BuiltIn()
		// All are checked first, so that a refusal leaves the folder as it was.
		for _, name := range slices.Sorted(maps.Keys(files)) {
			path := filepath.Join(folder, name)
			if _, err := os.Lstat(path); err == nil {
				return fmt.Errorf("%s exists, and may hold your changes: export to another folder", path)
			}
		}
		return writeTemplateFiles(app, folder, files)
	}
	return command.New("export FOLDER", "Write the built-in templates to a folder, for editing", action)
}

func renderTemplatesCommand(app *command.App) *cobra.Command {
	var folder, out string
	action := func(_ context.Context, args []string) error {
		names := shape.Names()
		if len(args) > 0 {
			if !slices.Contains(names, args[0]) {
				return command.Usagef("there is no template %q; there are %s", args[0], strings.Join(names, ", "))
			}
			names = args
		}
		templates, err := shape.Load(folder)
		if err != nil {
			return err
		}
		files := map[string][]byte{}
		for _, name := range names {
			shaped, input, err := templates.Sample(name)
			if err != nil {
				return err
			}
			files[name+".input.xml"] = input
			for _, file := range shaped {
				files[name+filepath.Ext(file.Name)] = file.Content
			}
		}
		return writeTemplateFiles(app, out, files)
	}
	cmd := command.New("render [TEMPLATE]", "Render one template, or all, with invented data and no seal", action)
	cmd.ValidArgs = shape.Names()
	cmd.Flags().StringVar(&folder, "templates", "", "take templates from this `FOLDER` in place of the built-in ones")
	cmd.Flags().StringVar(&out, "out", "samples", "write the files to this `FOLDER`")
	return cmd
}

// writeTemplateFiles writes files that hold no personal data, and that the service's own user may have to read.
//
//nolint:gosec // Hence everybody may read them.
func writeTemplateFiles(app *command.App, folder string, files map[string][]byte) error {
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		path := filepath.Join(folder, name)
		if err := os.WriteFile(path, files[name], 0o644); err != nil {
			return err
		}
		fmt.Fprintln(app.Stdout, path)
	}
	return nil
}
