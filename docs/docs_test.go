// Package docs_test keeps the manual in step with the tree.
package docs_test

import (
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// tree is the repository. Unlike a plain path, it refuses a link that leads out of it.
var tree = os.DirFS("..")

var (
	testName     = regexp.MustCompile(`\b((?:Test|Fuzz|Benchmark)[A-Z0-9]\w*)`)
	testFunction = regexp.MustCompile(`(?m)^func ((?:Test|Fuzz|Benchmark)\w+)\(`)
	codeBlock    = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	codeSpan     = regexp.MustCompile("`[^`\n]*`")
	link         = regexp.MustCompile(`\]\(([^)\s]+)[^)]*\)`)
	heading      = regexp.MustCompile(`(?m)^#{1,6} +(.*\S)`)
	notInAnchor  = regexp.MustCompile(`[^\pL\pN_ -]`)
)

func TestEveryNamedTestExists(t *testing.T) {
	t.Parallel()
	declared := declaredTests(t)
	for _, page := range pages(t, "docs/*.md") {
		for _, name := range captures(testName, read(t, page)) {
			assert.True(t, declared[name], "%s names %s, which no test file declares", page, name)
		}
	}
}

func TestEveryRelativeLinkLeadsSomewhere(t *testing.T) {
	t.Parallel()
	for _, page := range pages(t, "README.md", "CONTRIBUTING.md", "docs/*.md") {
		withoutCode := codeSpan.ReplaceAllString(prose(t, page), "")
		for _, target := range captures(link, withoutCode) {
			assert.NoError(t, follow(t, page, target), "%s links to %s", page, target)
		}
	}
}

func declaredTests(t *testing.T) map[string]bool {
	t.Helper()
	declared := map[string]bool{}
	err := fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && strings.HasPrefix(entry.Name(), "."):
			return fs.SkipDir
		case strings.HasSuffix(name, "_test.go"):
			for _, function := range captures(testFunction, read(t, name)) {
				declared[function] = true
			}
		}
		return nil
	})
	require.NoError(t, err)
	return declared
}

// follow returns why a page's link is broken. It takes any absolute URL on trust.
func follow(t *testing.T, page, target string) error {
	t.Helper()
	address, err := url.Parse(target)
	if err != nil || address.IsAbs() {
		return err
	}
	if address.Path != "" {
		page = path.Join(path.Dir(page), address.Path)
	}
	if _, err := fs.Stat(tree, page); err != nil {
		return err
	}
	if address.Fragment == "" || path.Ext(page) != ".md" {
		return nil
	}
	if !slices.Contains(anchors(prose(t, page)), address.Fragment) {
		return fmt.Errorf("%s has no heading with the anchor %q", page, address.Fragment)
	}
	return nil
}

// anchors returns the anchors that GitHub gives a page's headings. A repeated one is numbered from 1.
func anchors(text string) (all []string) {
	seen := map[string]int{}
	for _, title := range captures(heading, text) {
		anchor := anchorOf(title)
		seen[anchor]++
		if seen[anchor] > 1 {
			anchor = fmt.Sprintf("%s-%d", anchor, seen[anchor]-1)
		}
		all = append(all, anchor)
	}
	return all
}

func anchorOf(title string) string {
	withoutTargets := link.ReplaceAllString(title, "")
	words := notInAnchor.ReplaceAllString(strings.ToLower(withoutTargets), "")
	return strings.ReplaceAll(words, " ", "-")
}

func pages(t *testing.T, patterns ...string) (names []string) {
	t.Helper()
	for _, pattern := range patterns {
		found, err := fs.Glob(tree, pattern)
		require.NoError(t, err)
		names = append(names, found...)
	}
	require.NotEmpty(t, names)
	return names
}

func read(t *testing.T, name string) string {
	t.Helper()
	content, err := fs.ReadFile(tree, name)
	require.NoError(t, err)
	return string(content)
}

// prose returns a page without its code blocks, in which a comment would pass for a heading.
func prose(t *testing.T, page string) string {
	t.Helper()
	return codeBlock.ReplaceAllString(read(t, page), "")
}

// captures returns the first group of every match.
func captures(pattern *regexp.Regexp, text string) (groups []string) {
	for _, match := range pattern.FindAllStringSubmatch(text, -1) {
		groups = append(groups, match[1])
	}
	return groups
}
