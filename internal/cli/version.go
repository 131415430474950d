package cli

import (
	"context"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/roadside-xroad/roadside/internal/cli/command"
)

type versionResult struct {
	Version string `json:"version"`
	Go      string `json:"go"`
}

// version prefers what the linker has set, and then what go install has recorded.
func version(release string) string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "development"
}

func versionCommand(app *command.App) *cobra.Command {
	return app.WithJSON(command.New("version", "Print the version", func(context.Context, []string) error {
		result := versionResult{Version: app.Program.Version, Go: runtime.Version()}
		return command.Report(app, result, func(w io.Writer) {
			fmt.Fprintf(w, "roadside %s (%s)\n", result.Version, result.Go)
		})
	}))
}
