package cli

import (
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/cli/xroadcmd"
	"github.com/roadside-xroad/roadside/internal/config"
)

// allFlagsVariable, if set, has the help hide nothing. The guard on the released flags reads them from there.
const allFlagsVariable = "ROADSIDE_ALL_FLAGS"

// wholeGuide joins the guides of all commands.
func wholeGuide() command.Guide {
	whole := command.Guide{Commands: map[string]command.Entry{}, Values: map[string]command.Values{}}
	parts := []command.Guide{guide, xroadcmd.Guide}
	for _, service := range services {
		parts = append(parts, service.Guide)
	}
	for _, part := range parts {
		maps.Copy(whole.Commands, part.Commands)
		maps.Copy(whole.Values, part.Values)
	}
	return whole
}

// wordsOf returns what follows the program's name, which is nothing for the root.
func wordsOf(cmd *cobra.Command) string {
	_, words, _ := strings.Cut(cmd.CommandPath(), " ")
	return words
}

func eachCommand(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, child := range cmd.Commands() {
		eachCommand(child, visit)
	}
}

// addHelp gives each command its examples, and leaves out of its help the flags that do not concern it.
func (l *commandLine) addHelp(root *cobra.Command) {
	eachCommand(root, func(cmd *cobra.Command) {
		var lines []string
		for _, example := range l.guide.Commands[wordsOf(cmd)].Examples {
			lines = append(lines, "  roadside "+example)
		}
		cmd.Example = strings.Join(lines, "\n")
	})
	// The flags are the root's, so they can be hidden only once it is known whose help is printed.
	printUsage := root.UsageFunc()
	root.SetUsageFunc(func(cmd *cobra.Command) error {
		hidden := l.hiddenFlags(cmd)
		cmd.InheritedFlags().VisitAll(func(flag *pflag.Flag) {
			flag.Hidden = slices.Contains(hidden, flag.Name) && os.Getenv(allFlagsVariable) == ""
		})
		if wordsOf(cmd) == "sandbox" {
			cmd.Flag("config").DefValue = config.DefaultSandboxFile
		}
		return printUsage(cmd)
	})
}

func (l *commandLine) hiddenFlags(cmd *cobra.Command) []string {
	words := wordsOf(cmd)
	entry, isOurs := l.guide.Commands[words]
	if !isOurs {
		entry.Reach = command.StandsAlone
	}
	hidden := slices.Clone(entry.Hide)
	if entry.Reach >= command.ReadsConfig {
		hidden = append(hidden, "database")
	}
	if entry.Reach >= command.StandsAlone {
		hidden = append(hidden, "config")
	}
	// These two are for an installation that stands in for xroad-service, which is only a provider.
	if group, _, _ := strings.Cut(words, " "); !slices.Contains([]string{"serve", "doctor", "evoters"}, group) {
		hidden = append(hidden, "conf")
	}
	if words != "serve" {
		hidden = append(hidden, "serve-after-voting-end")
	}
	return hidden
}
