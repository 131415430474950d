package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const programName = "roadside"

// program runs a cobra program, and returns its standard output.
type program func(args ...string) (string, error)

// describeBinary builds the program and asks it for its commands, so that their source may live anywhere.
func describeBinary(ctx context.Context, into surface, moduleDir string) error {
	dir, err := os.MkdirTemp("", "apiguard")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	binary := filepath.Join(dir, programName)
	build := exec.CommandContext(ctx, "go", "build", "-ldflags=-w", "-o", binary, "./cmd/"+programName)
	build.Dir = moduleDir
	if output, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("build %s: %w\n%s", programName, err, output)
	}
	return describeCommands(into, func(args ...string) (string, error) {
		help := exec.CommandContext(ctx, binary, args...)
		// A command's help hides the flags that do not concern it, and those have to keep working too.
		help.Env = append(os.Environ(), "ROADSIDE_ALL_FLAGS=1")
		output, err := help.Output()
		if err != nil {
			return "", fmt.Errorf("%s %s: %w", programName, strings.Join(args, " "), err)
		}
		return string(output), nil
	})
}

// describeCommands adds each command that the help shows, once under each of its names, with all flags that it takes.
func describeCommands(into surface, run program) error {
	return describeCommand(into, run, nil, []string{"command"})
}

// describeCommand adds the command at path and those below it. parentSubjects has each way to spell its parent.
func describeCommand(into surface, run program, path, parentSubjects []string) error {
	text, err := run(slices.Concat([]string{"help"}, path)...)
	if err != nil {
		return err
	}
	help := parseHelp(text)
	words := slices.Concat([]string{programName}, path)
	// Completion also offers the values of arguments. Their help is the parent's.
	if !help.hasUsage(words) {
		return nil
	}
	var subjects []string
	for _, parent := range parentSubjects {
		for _, name := range help.names(words[len(words)-1]) {
			subject := parent + " " + name
			subjects = append(subjects, subject)
			into[subject] = help.flags()
		}
	}
	if !help.hasUsage(slices.Concat(words, []string{"[command]"})) {
		return nil
	}
	children, err := completions(run, path)
	if err != nil {
		return err
	}
	for _, child := range children {
		if err := describeCommand(into, run, slices.Concat(path, []string{child}), subjects); err != nil {
			return err
		}
	}
	return nil
}

// completions returns the words that may follow a command.
func completions(run program, path []string) ([]string, error) {
	text, err := run(slices.Concat([]string{"__completeNoDesc"}, path, []string{""})...)
	if err != nil {
		return nil, err
	}
	// The last line is a directive to the shell, such as ":4".
	isDirective := func(word string) bool { return strings.HasPrefix(word, ":") }
	return slices.DeleteFunc(strings.Fields(text), isDirective), nil
}

// helpPage has the indented lines of a command's help, by the heading above them.
type helpPage map[string][]string

func parseHelp(text string) helpPage {
	page := helpPage{}
	var heading string
	for line := range strings.SplitSeq(text, "\n") {
		if strings.HasPrefix(line, " ") {
			page[heading] = append(page[heading], line)
		} else {
			heading = line
		}
	}
	return page
}

// hasUsage reports whether a usage line starts with the words.
func (p helpPage) hasUsage(words []string) bool {
	prefix := "  " + strings.Join(words, " ") + " "
	return slices.ContainsFunc(p["Usage:"], func(line string) bool { return strings.HasPrefix(line+" ", prefix) })
}

// names returns a command's name and its aliases.
func (p helpPage) names(name string) []string {
	if lines := p["Aliases:"]; len(lines) > 0 {
		return strings.Split(strings.TrimSpace(lines[0]), ", ")
	}
	return []string{name}
}

// flagLine matches a flag's shorthand, its name, and the placeholder of a value, which follows after a single space.
var flagLine = regexp.MustCompile(`^  (?:(-\w), |    )(--[\w.-]+)( \S+)?`)

func (p helpPage) flags() facts {
	flags := facts{}
	for _, line := range slices.Concat(p["Flags:"], p["Global Flags:"]) {
		match := flagLine.FindStringSubmatch(line)
		if match == nil {
			continue
		}
		shorthand := match[1]
		name := match[2]
		switch placeholder := match[3]; {
		case placeholder == "":
			flags["flag "+name] = "takes no value"
		case strings.Contains(placeholder, "[="):
			flags["flag "+name] = "takes a value only after ="
		default:
			flags["flag "+name] = "takes a value"
		}
		if shorthand != "" {
			flags["shorthand "+shorthand] = name
		}
	}
	return flags
}
