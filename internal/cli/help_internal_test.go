package cli

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/cli/command"
)

func newRoot() (*commandLine, *cobra.Command) {
	line := &commandLine{app: &command.App{}, guide: wholeGuide()}
	return line, line.rootCommand()
}

// run runs a command line in this process, and returns its exit code and both of its outputs.
func run(t *testing.T, args ...string) (code int, stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	code = Run(t.Context(), "", args, &out, &errs)
	return code, out.String(), errs.String()
}

func writeConfig(t *testing.T, content string) (flag, folder string) {
	t.Helper()
	folder = t.TempDir()
	path := filepath.Join(folder, "roadside.yaml")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return "--config=" + path, folder
}

var shellWord = regexp.MustCompile(`"[^"]*"|\S+`)

func TestEachCommandHasAnExampleThatParses(t *testing.T) {
	t.Parallel()
	line, root := newRoot()
	visited := 0
	eachCommand(root, func(cmd *cobra.Command) {
		visited++
		_, help, _ := run(t, append(strings.Fields(wordsOf(cmd)), "--help")...)
		require.Contains(t, help, "Examples:\n  "+cmd.CommandPath(), "add it to its package's guide")
		for example := range strings.Lines(cmd.Example) {
			example, _, _ = strings.Cut(example, " > ")
			var args []string
			for _, word := range shellWord.FindAllString(example, -1)[1:] {
				args = append(args, strings.Trim(word, `"`))
			}
			fresh, freshRoot := newRoot()
			found, rest, err := freshRoot.Find(args)
			require.NoError(t, err, example)
			require.False(t, found.HasSubCommands(), example)
			require.True(t, strings.HasPrefix(found.CommandPath(), cmd.CommandPath()), example)
			require.NoError(t, found.ParseFlags(rest), example)
			require.NoError(t, found.ValidateArgs(found.Flags().Args()), example)
			require.NoError(t, fresh.checkFlags(found), example)
			for _, hidden := range fresh.hiddenFlags(found) {
				require.False(t, found.Flags().Changed(hidden), example)
			}
		}
	})
	require.Len(t, line.guide.Commands, visited, "an entry of a guide names no command")
}

func TestHelpHidesTheFlagsThatDoNotConcernACommand(t *testing.T) {
	t.Parallel()
	shared := regexp.MustCompile(`(?m)^ +--(conf|config|database|serve-after-voting-end|security-server) `)
	for words, want := range map[string]string{
		"serve":              "conf config database serve-after-voting-end",
		"evoters status":     "conf config database",
		"bulk submit":        "config database",
		"messaging party":    "config",
		"xroad list-clients": "config security-server",
		"xroad check":        "",
		"version":            "",
		"completion bash":    "",
	} {
		_, help, _ := run(t, append(strings.Fields(words), "--help")...)
		var shown []string
		for _, match := range shared.FindAllStringSubmatch(help, -1) {
			shown = append(shown, match[1])
		}
		assert.Equal(t, want, strings.Join(shown, " "), words)
	}
	code, _, stderr := run(t, "version", "--conf", "a.json", "--serve-after-voting-end", "2d", "--database", "a.db")
	assert.Zero(t, code, stderr)
}

func TestEveryDurationFlagTakesDays(t *testing.T) {
	t.Parallel()
	_, root := newRoot()
	durationFlag := regexp.MustCompile(`--(\S+) (?i:duration)\b`)
	var checked []string
	eachCommand(root, func(cmd *cobra.Command) {
		for _, match := range durationFlag.FindAllStringSubmatch(cmd.LocalFlags().FlagUsages(), -1) {
			checked = append(checked, match[1])
			require.NoError(t, cmd.Flag(match[1]).Value.Set("90d"), cmd.CommandPath())
			require.ErrorContains(t, cmd.Flag(match[1]).Value.Set("-1h"), "negative")
		}
	})
	assert.Subset(t, checked, []string{"older-than", "since", "timeout", "serve-after-voting-end"})
}

func TestCompletionKnowsElectionsAndStates(t *testing.T) {
	t.Parallel()
	const noFiles, files = ":4\n", ":0\n"
	flag, folder := writeConfig(t, "evoters: {}")
	complete := func(words ...string) string {
		_, stdout, _ := run(t, append([]string{cobra.ShellCompNoDescRequestCmd}, words...)...)
		return stdout
	}
	assert.Equal(t, noFiles, complete("evoters", "close", flag, ""))
	assert.NoFileExists(t, filepath.Join(folder, "roadside.db"))

	for _, election := range []string{"RK_2027", "KOV_2029"} {
		code, _, stderr := run(t, "evoters", "open", election, flag)
		require.Zero(t, code, stderr)
	}
	assert.Equal(t, "RK_2027\n"+noFiles, complete("evoters", "close", flag, "R"))
	assert.Equal(t, noFiles, complete("mirror", "lookup", flag, ""))
	assert.Equal(t, files, complete("evoters", "import", flag, "RK_2027", ""))
	assert.Equal(t, files, complete("status", "--config", ""))
	assert.Equal(t, noFiles, complete("bulk", "status", "--ais", ""))
	assert.Equal(t, "transport-error\n"+noFiles, complete("messaging", "search", "--state", "tr"))
	assert.Equal(t, "data-message\n"+noFiles, complete("bulk", "status", "--by", "d"))
	assert.Equal(t, "mirror\n"+noFiles, complete("init", "--job", "mi"))
	assert.Contains(t, complete("audit", "--action", ""), "mirror.lookup\n")
}

func TestACommandThatOnlyReadsMakesNoDatabase(t *testing.T) {
	t.Parallel()
	flag, folder := writeConfig(t, "evoters: {}")
	code, _, stderr := run(t, "evoters", "status", flag, "--database", filepath.Join(folder, "typo.db"))
	assert.Equal(t, exitFailed, code)
	assert.Contains(t, stderr, "typo.db, so there is nothing to read")

	code, stdout, stderr := run(t, "evoters", "status", "--json", flag)
	assert.Zero(t, code)
	assert.Contains(t, stdout, `"elections": []`)
	assert.Contains(t, stderr, "roadside.db yet, so there is nothing to read")

	code, _, stderr = run(t, "mirror", "status", flag)
	assert.Equal(t, exitFailed, code)
	assert.Contains(t, stderr, "has no mirror section")
	entries, err := os.ReadDir(folder)
	require.NoError(t, err)
	assert.Len(t, entries, 1)

	_, _, stderr = run(t, "evoters", "open", "RK", flag)
	assert.Contains(t, stderr, "Made a new database")
	_, _, stderr = run(t, "evoters", "close", "RK", flag)
	assert.Empty(t, stderr)
}

func TestDoctorWithoutAConfigurationNamesNoLines(t *testing.T) {
	t.Parallel()
	_, stdout, _ := run(t, "doctor", "--config", filepath.Join(t.TempDir(), "absent.yaml"))
	assert.Contains(t, stdout, "roadside init")
	assert.NotContains(t, stdout, "each line")
}
