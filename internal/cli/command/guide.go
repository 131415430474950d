package command

import (
	"context"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/store"
)

// Reach is how much of an installation a command touches. Its help shows only the flags for that much.
type Reach int

// The reaches.
const (
	// ChangesDatabase makes a database if there is none.
	ChangesDatabase Reach = iota
	// ReadsDatabase never makes one.
	ReadsDatabase
	ReadsConfig
	StandsAlone
)

// Entry is what a [Guide] says of one command.
type Entry struct {
	Reach Reach
	// Examples are command lines without the program's name.
	Examples []string
	// Hide names further flags that the command inherits, and has no use for.
	Hide []string
}

// Uses returns the entry of a command.
func Uses(reach Reach, examples ...string) Entry { return Entry{Reach: reach, Examples: examples} }

// Guide has what the help and the shell's completion know of some commands.
type Guide struct {
	// Commands has an entry for each command and group, by its words, such as "bulk submit".
	Commands map[string]Entry
	// Values has what may be given for a flag or an argument. A key is the words of a command or of a group above
	// it, and then the name, as in "messaging search --state" or "mirror ELECTION".
	Values map[string]Values
}

// Values returns what a shell may offer. It has no way to report an error, and then offers nothing.
type Values func(ctx context.Context, app *App) []string

// OneOf offers a fixed list.
func OneOf[Word ~string](words ...Word) Values {
	return func(context.Context, *App) (values []string) {
		for _, word := range words {
			values = append(values, string(word))
		}
		return values
	}
}

// Stored offers the names of things in the database, which it neither makes nor migrates.
func Stored[Thing any](list func(context.Context, *store.DB) ([]Thing, error), name func(Thing) string) Values {
	return func(ctx context.Context, app *App) (values []string) {
		cfg, err := app.LoadConfig(config.ForCommand)
		if err != nil {
			return nil
		}
		db, err := store.OpenAsItIs(ctx, cfg.Database)
		if err != nil {
			return nil
		}
		defer db.Close()
		things, _ := list(ctx, db)
		for _, thing := range things {
			values = append(values, name(thing))
		}
		// A provider chooses the names in a mirror, and none of them may reach the shell as several words.
		return slices.DeleteFunc(values, func(value string) bool { return strings.Contains(Printable(value), " ") })
	}
}
