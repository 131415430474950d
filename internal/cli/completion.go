package cli

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// completionTimeout keeps a database that does not answer from freezing the shell.
const completionTimeout = 5 * time.Second

// addCompletion has a shell offer the known values of each flag and argument, and files only where one is wanted.
func (l *commandLine) addCompletion(root *cobra.Command) {
	eachCommand(root, func(cmd *cobra.Command) {
		register := func(flag *pflag.Flag) {
			placeholder, _ := pflag.UnquoteUsage(flag)
			// It fails only for a flag that has its function already.
			_ = cmd.RegisterFlagCompletionFunc(flag.Name, l.completer("--"+flag.Name, placeholder))
		}
		cmd.Flags().VisitAll(register)
		cmd.PersistentFlags().VisitAll(register)
		if !cmd.HasSubCommands() {
			cmd.ValidArgsFunction = l.completeArgument
		}
	})
}

func (l *commandLine) completeArgument(
	cmd *cobra.Command, args []string, begun string,
) ([]string, cobra.ShellCompDirective) {
	names := strings.Fields(cmd.Use)[1:]
	if len(args) >= len(names) {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	name := strings.Trim(names[len(args)], "[].")
	return l.completer(name, name)(cmd, args, begun)
}

func (l *commandLine) completer(name, placeholder string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, _ []string, begun string) ([]string, cobra.ShellCompDirective) {
		for owner := cmd; owner != nil; owner = owner.Parent() {
			values := l.guide.Values[wordsOf(owner)+" "+name]
			if values == nil {
				continue
			}
			ctx, cancel := context.WithTimeout(cmd.Context(), completionTimeout)
			offered := values(ctx, l.app)
			cancel()
			differs := func(value string) bool { return !strings.HasPrefix(value, begun) }
			return slices.DeleteFunc(offered, differs), cobra.ShellCompDirectiveNoFileComp
		}
		switch placeholder {
		case "FILE":
			return nil, cobra.ShellCompDirectiveDefault
		case "DIR", "FOLDER":
			return nil, cobra.ShellCompDirectiveFilterDirs
		}
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
}
