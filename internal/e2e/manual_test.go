package e2e_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
)

var (
	fencedBlock = regexp.MustCompile("(?ms)^( *)```(\\w*)\n(.*?)^ *```$")
	savedName   = regexp.MustCompile("\\b(?:Save|save|Replace|replace)\\b[^`]*`([\\w.-]+\\.\\w+)`")
	// localPort also matches the port of Python's file server, which stands apart from its host.
	localPort   = regexp.MustCompile(`(127\.0\.0\.1:|localhost:|http\.server )(\d+)`)
	listenKey   = regexp.MustCompile(`(?m)^[^#\n]*\blisten: "?(127\.0\.0\.1:\d+)`)
	configFlag  = regexp.MustCompile(`--config[ =](\S+)`)
	exitComment = regexp.MustCompile(`# .*exits with (\d+)`)
	waitComment = regexp.MustCompile(`# .*\b[Rr]epeat`)
)

// manualReader does what a page of the manual tells its reader to do, in an empty folder.
type manualReader struct {
	installation
	// shellState is the file that carries the variables and the working folder from one command to the next.
	shellState string
	// freePorts has the port that takes the place of each of the page's, and each of those for itself.
	freePorts map[string]string
}

// followManual runs the steps on a page of docs/. Given a heading, it runs only those of that section.
//
//   - A console block has commands, each after "$ " and followed by what it prints. A backslash continues a command.
//   - Each line of output must be printed, in that order. Others may come between, "…" stands for any text, and
//     the width of a gap does not count.
//   - A command must succeed, unless its comment says "exits with N". One whose comment says "repeat" is repeated
//     until its output fits.
//   - A command that ends in "&" is a server. The next step waits for each listen address in its configuration.
//   - Any other block is a file if the paragraph before it says to save it as `NAME`, or to replace `NAME`.
//   - Each port of 127.0.0.1 is replaced by a free one, also in the files that roadside init writes. A default
//     port cannot be, so a file on a page spells out its listen addresses.
func followManual(t *testing.T, page string, heading ...string) *manualReader {
	t.Helper()
	text := manualText(t, page, heading...)
	require.Contains(t, text, "```console", "there are no steps")
	r := newManualReader(t)
	read := 0
	for _, at := range fencedBlock.FindAllStringSubmatchIndex(text, -1) {
		paragraphs := strings.Split(strings.TrimSpace(text[read:at[0]]), "\n\n")
		read = at[1]
		indent := text[at[2]:at[3]]
		content := strings.ReplaceAll("\n"+text[at[6]:at[7]], "\n"+indent, "\n")
		if text[at[4]:at[5]] == "console" {
			r.followSteps(content)
		} else if name := savedName.FindStringSubmatch(paragraphs[len(paragraphs)-1]); name != nil {
			path := filepath.Join(r.workingFolder(), name[1])
			require.NoError(t, os.WriteFile(path, []byte(r.onFreePorts(content[1:])), 0o600))
		}
	}
	return r
}

// manualText returns a page, or the section under one of its second-level headings.
func manualText(t *testing.T, page string, heading ...string) string {
	t.Helper()
	text := fileText(t, testenv.Root(), "docs", page)
	for _, title := range heading {
		_, section, found := strings.Cut(text, "\n## "+title+"\n")
		require.True(t, found, "%s has no section %q", page, title)
		text, _, _ = strings.Cut(section, "\n## ")
	}
	return text
}

func newManualReader(t *testing.T) *manualReader {
	t.Helper()
	testenv.Program(t, "curl", "curl")
	r := &manualReader{installation: emptyInstallation(t), freePorts: map[string]string{}}
	r.shellState = testenv.WriteTemp(t, "state", nil)
	const begin = `cd "$0" && export PWD PATH="$1:$PATH" && export -p > "$2"`
	testenv.Output(t, "sh", "-c", begin, r.dir, filepath.Dir(r.binary(t)), r.shellState)
	return r
}

// followSteps runs a console block's content, which begins with a line break.
func (r *manualReader) followSteps(block string) {
	r.t.Helper()
	for _, step := range strings.Split(strings.ReplaceAll(block, "\\\n", ""), "\n$ ")[1:] {
		command, output, _ := strings.Cut(step, "\n")
		r.step(command, output)
	}
}

// step runs one command, and returns what it has printed.
func (r *manualReader) step(command, expected string) (printed string) {
	r.t.Helper()
	command = r.onFreePorts(command)
	if server, isServer := strings.CutSuffix(command, " &"); isServer {
		r.startServer(server)
		return ""
	}
	wantedCode := 0
	if found := exitComment.FindStringSubmatch(command); found != nil {
		wantedCode, _ = strconv.Atoi(found[1])
	}
	wanted := outputPattern(r.onFreePorts(expected))
	var result testenv.Result
	attempt := func() bool {
		const keepState = "\ncode=$?; export -p > \"$0\"; exit $code"
		result = testenv.Run(r.t, "sh", r.shell("exec 2>&1; set -a\n"+command+keepState)...)
		printed = result.Stdout
		if strings.Contains(command, "roadside init") {
			r.moveFilesToFreePorts()
			printed = r.onFreePorts(printed)
		}
		return result.ExitCode == wantedCode && wanted.MatchString(narrowGaps(printed))
	}
	if waitComment.MatchString(command) {
		waitFor(r.t, command+" to print "+expected, attempt)
	} else if !attempt() {
		const format = "$ %s\nexited with %d, and printed:\n%s\nThe page has:\n%s"
		r.t.Fatalf(format, command, result.ExitCode, printed, expected)
	}
	return printed
}

// shell returns the arguments with which sh runs a script where the last command has left off.
func (r *manualReader) shell(script string) []string {
	return []string{"-c", `. "$0"; cd "$PWD" || exit; ` + script, r.shellState}
}

func (r *manualReader) workingFolder() string {
	return strings.TrimSpace(testenv.Output(r.t, "sh", r.shell("pwd")...))
}

func (r *manualReader) startServer(command string) {
	r.t.Helper()
	var addresses []string
	for _, found := range localPort.FindAllStringSubmatch(command, -1) {
		addresses = append(addresses, "127.0.0.1:"+found[2])
	}
	if strings.HasPrefix(command, "roadside ") {
		for _, found := range listenKey.FindAllStringSubmatch(fileText(r.t, r.workingFolder(), configOf(command)), -1) {
			addresses = append(addresses, found[1])
		}
	}
	process := testenv.Start(r.t, "sh", r.shell("exec "+command)...)
	// A kill would leave the sandbox's temporary files behind.
	r.t.Cleanup(func() { _ = process.Stop() })
	for _, address := range addresses {
		require.NoError(r.t, process.AwaitListening(r.t.Context(), address))
	}
}

func configOf(command string) string {
	if found := configFlag.FindStringSubmatch(command); found != nil {
		return found[1]
	}
	if strings.HasPrefix(command, "roadside sandbox") {
		return "sandbox.yaml"
	}
	return "roadside.yaml"
}

// onFreePorts replaces the ports in a text. A test can also ask it where one of the page's addresses is now.
func (r *manualReader) onFreePorts(text string) string {
	return localPort.ReplaceAllStringFunc(text, func(match string) string {
		parts := localPort.FindStringSubmatch(match)
		if r.freePorts[parts[2]] == "" {
			_, free, _ := strings.Cut(testenv.FreeAddress(r.t), ":")
			r.freePorts[parts[2]] = free
			r.freePorts[free] = free
		}
		return parts[1] + r.freePorts[parts[2]]
	})
}

func (r *manualReader) moveFilesToFreePorts() {
	r.t.Helper()
	require.NoError(r.t, filepath.WalkDir(r.dir, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".yaml" {
			return err
		}
		return os.WriteFile(path, []byte(r.onFreePorts(fileText(r.t, path))), 0o600)
	}))
}

// outputPattern matches a text whose gaps are narrowed.
func outputPattern(expected string) *regexp.Regexp {
	pattern := "(?m)"
	for line := range strings.Lines(narrowGaps(expected)) {
		line = strings.TrimSpace(line)
		if line != "" && line != "…" {
			pattern += "^" + strings.ReplaceAll(regexp.QuoteMeta(line), "…", ".*") + "$(?s:.*)"
		}
	}
	return regexp.MustCompile(pattern)
}

func narrowGaps(text string) string {
	var lines []string
	for line := range strings.Lines(text) {
		lines = append(lines, strings.Join(strings.Fields(line), " "))
	}
	return strings.Join(lines, "\n")
}

func TestAPagesOutputIsComparedLineByLine(t *testing.T) {
	t.Parallel()
	const printed = "NAME   STATE\nRK  open \nKOV  closed\n"
	for expected, fits := range map[string]bool{
		"NAME STATE\nKOV closed": true,
		"…\nRK …\n":              true,
		"KOV closed\nRK open":    false,
		"RK":                     false,
		"RK … closed":            false,
		"R. open":                false,
	} {
		require.Equal(t, fits, outputPattern(expected).MatchString(narrowGaps(printed)), expected)
	}
}
