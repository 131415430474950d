package xslt

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Error is a mistake in a stylesheet. It may quote the stylesheet, but never its input.
type Error struct {
	File string
	// Line is 0 if libxslt names none.
	Line   int
	Reason string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.File + ": " + e.Reason
	}
	return fmt.Sprintf("%s, line %d: %s", e.File, e.Line, e.Reason)
}

// place matches the line by which libxslt says where the next message arose.
var place = regexp.MustCompile(`(?m)^(?:compilation |runtime )?error(?:: file (\S+)(?: line (\d+))?.*)?\n`)

// locate returns an error without a reason, at the first place that the messages name.
func locate(name, printed string) *Error {
	for _, match := range place.FindAllStringSubmatch(printed, -1) {
		// The place of a built-in rule is in the input.
		if match[1] != "" && match[1] != inputName {
			line, _ := strconv.Atoi(match[2]) // No digits give 0.
			return &Error{File: match[1], Line: line}
		}
	}
	return &Error{File: name}
}

// compileError quotes libxslt, which has seen no data yet.
func compileError(name, printed string) *Error {
	failure := locate(name, printed)
	failure.Reason = "it is no XSLT 1.0 stylesheet"
	// What comes before the first place is libxml2's, which libxslt then says again.
	parts := place.Split(printed, 3)
	for _, part := range slices.Backward(parts[:min(len(parts), 2)]) {
		if first, _, _ := strings.Cut(part, "\n"); first != "" {
			failure.Reason = first
			break
		}
	}
	return failure
}

// runReasons puts libxslt's messages into fixed words, since they may quote data. Only names from the stylesheet
// are carried over. The first that matches counts.
var runReasons = []struct {
	message *regexp.Regexp
	reason  string
}{
	{
		message: regexp.MustCompile(`infinite template recursion`),
		reason:  fmt.Sprintf("templates are nested more than %d deep: see that each recursion ends", maxDepth),
	},
	{
		message: regexp.MustCompile(`Operation limit exceeded`),
		reason:  "the template takes too many steps: look for a loop within a loop, or a recursion that branches",
	},
	{
		message: regexp.MustCompile(`(?:read|write|creation) (?:rights )?for .* (?:refused|denied)`),
		reason:  "a template may not read or write files, or use the network",
	},
	{
		message: regexp.MustCompile(`(?m)^Variable '([\w.:-]+)' has not been declared`),
		reason:  "the variable $1 is not declared",
	},
	{
		message: regexp.MustCompile(`(?m)^The called template '([^']+)' was not found`),
		reason:  "there is no template named $1",
	},
	{
		message: regexp.MustCompile(`(?m)^xmlXPathCompOpEval: function ([\w.-]+) `),
		reason:  "XSLT 1.0 has no function $1()",
	},
	{message: regexp.MustCompile(`Unregistered function`), reason: "a function is not one of XSLT 1.0"},
	{message: regexp.MustCompile(`failed to find extension`), reason: "extension elements are not available"},
	{message: regexp.MustCompile(`Undefined namespace prefix`), reason: "a prefix in an expression is not declared"},
	{message: regexp.MustCompile(`Invalid number of arg`), reason: "a function has the wrong number of arguments"},
	{message: regexp.MustCompile(`Invalid type|node.?set`), reason: "an expression has the wrong type"},
	{message: regexp.MustCompile(`not a valid QName`), reason: "a computed name is no XML name"},
	{message: place, reason: "the instruction failed"},
}

func runError(name, printed string) *Error {
	failure := locate(name, printed)
	failure.Reason = "the template stopped itself with xsl:message"
	for _, known := range runReasons {
		if match := known.message.FindStringSubmatchIndex(printed); match != nil {
			failure.Reason = string(known.message.ExpandString(nil, known.reason, printed, match))
			break
		}
	}
	return failure
}
