package console

import (
	"fmt"
	"html/template"
	"net/url"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/roadside-xroad/roadside/internal/optional"
)

// formats returns the functions that templates may call. None returns template.HTML, so everything is escaped.
func formats(tones Tones) template.FuncMap {
	return template.FuncMap{
		"base":     func() string { return base },
		"number":   number,
		"int":      func(n int) int64 { return int64(n) },
		"value":    optional.Value[int],
		"count":    count,
		"ago":      ago,
		"utc":      func(t time.Time) string { return t.UTC().Format(time.DateTime) },
		"date":     func(t time.Time) string { return t.UTC().Format(time.DateOnly) },
		"segment":  url.PathEscape,
		"sentence": sentence,
		"tone":     tones.of,
		"spaced":   func(name string) string { return strings.ReplaceAll(name, "-", " ") },
		"prose":    prose,
	}
}

var english = message.NewPrinter(language.English)

func number(n int64) string { return english.Sprint(n) }

// count returns "1 fact" or "2,000 facts".
func count(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return number(n) + " " + noun + "s"
}

// ago returns "3 minutes ago", or "in 3 minutes" for a time that is still to come.
func ago(t time.Time) string {
	const day = 24 * time.Hour
	if t.IsZero() {
		return "never"
	}
	form := "%s ago"
	distance := time.Since(t)
	if distance < -time.Second {
		form = "in %s"
		distance = -distance
	}
	switch {
	case distance < 2*time.Second:
		return "just now"
	case distance < 2*time.Minute:
		return fmt.Sprintf(form, count(int64(distance/time.Second), "second"))
	case distance < 2*time.Hour:
		return fmt.Sprintf(form, count(int64(distance/time.Minute), "minute"))
	case distance < 2*day:
		return fmt.Sprintf(form, count(int64(distance/time.Hour), "hour"))
	}
	return fmt.Sprintf(form, count(int64(distance/day), "day"))
}

// sentence gives an error's text a capital and a full stop.
func sentence(text string) string {
	if text == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(text)
	text = string(unicode.ToUpper(first)) + text[size:]
	if strings.ContainsAny(text[len(text)-1:], ".?!") {
		return text
	}
	return text + "."
}

// span is a piece of a paragraph.
type span struct {
	Text string
	Code bool
}

// prose reads as much Markdown as the contracts use: paragraphs, list items and `code`.
func prose(markdown string) (paragraphs [][]span) {
	// Each list item becomes a paragraph with a bullet.
	markdown = strings.ReplaceAll(strings.TrimSpace(markdown), "\n- ", "\n\n• ")
	for paragraph := range strings.SplitSeq(markdown, "\n\n") {
		if strings.TrimSpace(paragraph) == "" {
			continue
		}
		var spans []span
		for i, text := range strings.Split(paragraph, "`") {
			spans = append(spans, span{Text: text, Code: i%2 == 1})
		}
		paragraphs = append(paragraphs, spans)
	}
	return paragraphs
}
