package main

import (
	"io"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/require"
)

// commands are the parts of a small program that a test can change.
type commands struct{ root, db, backup *cobra.Command }

func releasedCommands() commands {
	nothing := func(*cobra.Command, []string) {}
	c := commands{
		root:   &cobra.Command{Use: programName},
		db:     &cobra.Command{Use: "db", Aliases: []string{"database"}, Run: nothing, ValidArgs: []string{"main"}},
		backup: &cobra.Command{Use: "backup FILE", Aliases: []string{"save"}, Run: nothing},
	}
	c.root.PersistentFlags().String("config", "", "the `FILE`")
	c.backup.Flags().BoolP("force", "f", false, "overwrite the file")
	c.root.AddCommand(c.db)
	c.db.AddCommand(c.backup)
	return c
}

func describeEditedCommands(t *testing.T, edit func(commands)) surface {
	t.Helper()
	described := surface{}
	err := describeCommands(described, func(args ...string) (string, error) {
		c := releasedCommands()
		edit(c)
		var output strings.Builder
		c.root.SetOut(&output)
		c.root.SetErr(io.Discard)
		c.root.SetArgs(args)
		err := c.root.Execute()
		return output.String(), err
	})
	require.NoError(t, err)
	return described
}

func TestCommandsAndFlagsAreKept(t *testing.T) {
	t.Parallel()
	released := describeEditedCommands(t, func(commands) {})
	require.NotContains(t, released, "command roadside db main", "an argument is no command")
	for _, test := range []struct {
		name string
		edit func(c commands)
		want string
	}{
		{name: "added flag", edit: func(c commands) { c.backup.Flags().Int("level", 0, "") }},
		{name: "renamed with an alias", edit: func(c commands) {
			c.db.Use = "storage"
			c.db.Aliases = []string{"db", "database"}
		}},
		{name: "grouped in the help", edit: func(c commands) {
			c.root.AddGroup(&cobra.Group{ID: "care", Title: "Care:"})
			c.db.GroupID = "care"
		}},
		{name: "flag moved to the parent", edit: func(c commands) {
			c.backup.ResetFlags()
			c.db.PersistentFlags().BoolP("force", "f", false, "")
		}},
		{name: "removed command", want: "db backup: removed", edit: func(c commands) { c.db.RemoveCommand(c.backup) }},
		{name: "removed alias", want: "roadside database save: removed", edit: func(c commands) { c.db.Aliases = nil }},
		{name: "removed flag", want: `lost "flag --force"`, edit: func(c commands) { c.backup.ResetFlags() }},
		{name: "removed shorthand", want: `lost "shorthand -f"`, edit: func(c commands) {
			c.backup.ResetFlags()
			c.backup.Flags().Bool("force", false, "")
		}},
		{name: "flag needs a value", want: "flag --force changed", edit: func(c commands) {
			c.backup.ResetFlags()
			c.backup.Flags().StringP("force", "f", "", "")
		}},
		{name: "flag needs an equals sign", want: "flag --config changed", edit: func(c commands) {
			c.root.PersistentFlags().Lookup("config").NoOptDefVal = "roadside.yaml"
		}},
		{name: "flag no longer inherited", want: `db backup: lost "flag --config"`, edit: func(c commands) {
			c.root.ResetFlags()
			c.root.Flags().String("config", "", "")
		}},
	} {
		t.Run(test.name, func(t *testing.T) {
			assertBreaks(t, released, describeEditedCommands(t, test.edit), test.want)
		})
	}
}
