// Package command has what all of Roadside's commands share: their arguments, the way to the
// configuration and the database, and how they print and end.
package command

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/duration"
	"github.com/roadside-xroad/roadside/internal/format/bounded"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/node"
)

// ErrFound is the failure of a command whose printed result already says what it found.
var ErrFound = errors.New("the check found something")

// UsageError is a mistake in how a command was called.
type UsageError struct{ error }

// Usagef returns a [UsageError].
func Usagef(format string, args ...any) error { return UsageError{fmt.Errorf(format, args...)} }

// NoServerError is the failure of a command that has to ask the running server.
type NoServerError struct {
	// Address is that of the admin listener.
	Address string
	Cause   error
}

func (e NoServerError) Error() string {
	const format = "this command asks the running server, and none answers at %s (%v); " +
		"start roadside serve with the same configuration, or check admin.listen"
	return fmt.Sprintf(format, e.Address, e.Cause)
}

// FoundIf is the outcome of a check whose result was printed with err.
func FoundIf(found bool, err error) error {
	if err == nil && found {
		return ErrFound
	}
	return err
}

// Service is one of Roadside's jobs, with its commands.
type Service struct {
	node.Service
	// Commands returns the service's groups of commands.
	Commands func(*App) []*cobra.Command
	// Guide has their examples, and what a shell may complete.
	Guide Guide
	// AfterRestore is what an operator must know or do once a backup has been restored.
	AfterRestore []Step
}

// Step is advice that concerns some configurations.
type Step struct {
	Applies func(*config.Config) bool
	Text    string
}

// Action is what a command does with its arguments.
type Action func(ctx context.Context, args []string) error

// New returns a command that takes the arguments named in use, such as "import ELECTION FILE".
// An argument in brackets may be left out.
func New(use, short string, action Action) *cobra.Command {
	wanted := strings.Fields(use)[1:]
	isOptional := func(name string) bool { return strings.HasPrefix(name, "[") }
	required := slices.DeleteFunc(slices.Clone(wanted), isOptional)
	return &cobra.Command{
		Use:   use,
		Short: short,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) < len(required) {
				return fmt.Errorf("%s is missing", required[len(args)])
			}
			if len(args) > len(wanted) {
				return errors.New("too many arguments")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, args []string) error { return action(cmd.Context(), args) },
	}
}

// Group returns a command that only holds others.
func Group(name, short string, commands ...*cobra.Command) *cobra.Command {
	cmd := &cobra.Command{
		Use:                        name + " COMMAND",
		Short:                      short,
		Args:                       cobra.ArbitraryArgs,
		SuggestionsMinimumDistance: 2,
		RunE:                       askForACommand,
	}
	cmd.AddCommand(commands...)
	return cmd
}

func askForACommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		fmt.Fprint(cmd.ErrOrStderr(), cmd.UsageString(), "\n")
		return Usagef("a command is needed")
	}
	if similar := cmd.SuggestionsFor(args[0]); len(similar) > 0 {
		return Usagef("unknown command %q; did you mean %s?", args[0], similar[0])
	}
	return Usagef("unknown command %q", args[0])
}

// OptionalArgument returns the argument at an index, or nothing if it was left out.
func OptionalArgument(args []string, index int) string {
	if index < len(args) {
		return args[index]
	}
	return ""
}

// RequireFlags marks flags that the caller has just defined, and so cannot fail.
func RequireFlags(cmd *cobra.Command, names ...string) {
	for _, name := range names {
		_ = cmd.MarkFlagRequired(name)
	}
}

// AddPeriodFlags adds --from and --to. The verb says what happened in that period, such as "received".
func AddPeriodFlags(cmd *cobra.Command, verb string, from, to *time.Time) {
	formats := []string{time.DateOnly, time.RFC3339}
	cmd.Flags().TimeVar(from, "from", time.Time{}, formats, verb+" at or after this `DATE` (in UTC) or RFC 3339 time")
	cmd.Flags().TimeVar(to, "to", time.Time{}, formats, verb+" before this `DATE` or time")
}

// AddDurationFlag adds a flag that also takes days. What length holds now is its default.
func AddDurationFlag(flags *pflag.FlagSet, length *time.Duration, name, usage string) {
	flags.Var(durationFlag{Value: duration.Flag(length)}, name, usage)
}

type durationFlag struct{ pflag.Value }

// Set has its own words for a minus, which is written for "back from now", and would mean the future.
func (f durationFlag) Set(text string) error {
	if strings.HasPrefix(text, "-") {
		return errors.New("it cannot be negative; leave the minus out")
	}
	return f.Value.Set(text)
}

// AddLimitFlag adds --limit to a command that lists things.
func AddLimitFlag(cmd *cobra.Command, limit *int) {
	cmd.Flags().IntVar(limit, "limit", 50, "list at most this `NUMBER`")
}

// ReadInput returns a file's content, or that of standard input for the path "-".
func ReadInput(path string) ([]byte, error) {
	if path != "-" {
		return bounded.ReadFile(path, textfile.MaxHeldBytes)
	}
	content, err := bounded.Read(os.Stdin, textfile.MaxHeldBytes)
	if err != nil {
		return nil, fmt.Errorf("read standard input: %w", err)
	}
	return content, nil
}
