package cli

import (
	"context"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// release is set by the linker in a packaged build.
var release string

func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "development"
}

func (a *app) versionCommand() *cobra.Command {
	return a.withJSON(command("version", "Print the version", func(context.Context, []string) error {
		model := struct {
			Version string `json:"version"`
			Go      string `json:"go"`
		}{version(), runtime.Version()}
		return report(a, model, func(w io.Writer) { fmt.Fprintf(w, "roadside %s (%s)\n", model.Version, model.Go) })
	}))
}
