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

// formats return plain strings, never template.HTML, so everything is escaped.
var formats = template.FuncMap{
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
	"tone":     toneOf,
	"spaced":   func(name string) string { return strings.ReplaceAll(name, "-", " ") },
	"prose":    prose,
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

func ago(t time.Time) string {
	const day = 24 * time.Hour
	if t.IsZero() {
		return "never"
	}
	form, since := "%s ago", time.Since(t)
	if since < -time.Second {
		form, since = "in %s", -since
	}
	switch {
	case since < 2*time.Second:
		return "just now"
	case since < 2*time.Minute:
		return fmt.Sprintf(form, count(int64(since/time.Second), "second"))
	case since < 2*time.Hour:
		return fmt.Sprintf(form, count(int64(since/time.Minute), "minute"))
	case since < 2*day:
		return fmt.Sprintf(form, count(int64(since/time.Hour), "hour"))
	}
	return fmt.Sprintf(form, count(int64(since/day), "day"))
}

// sentence gives an error's text a capital and a full stop.
func sentence(text string) string {
	if text == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(text)
	if text = string(unicode.ToUpper(first)) + text[size:]; strings.ContainsAny(text[len(text)-1:], ".?!") {
		return text
	}
	return text + "."
}

// tone is a colour with a meaning. A word always goes with it.
type tone string

const (
	good    tone = "good"
	busy    tone = "busy"
	warning tone = "warning"
	bad     tone = "bad"
	plain   tone = "plain"
)

// toneOf takes the name of any service's state.
func toneOf(state string) tone {
	switch state {
	case "open", "following", "finished", "processed", "ok", "up", "acknowledged", "taken", "answered", "valid":
		return good
	case "starting", "running", "new", "accepted", "processing", "queued", "sent", "received", "waiting":
		return busy
	case "behind", "paused", "partial", "warning", "unknown", "overdue", "unanswered", "unclear-receipt", "unclear-error", "expiring":
		return warning
	case "critical", "failing", "stopped", "failed", "rejected", "error", "down", "transport-error", "refused", "expired":
		return bad
	}
	return plain
}

// span is a piece of a paragraph.
type span struct {
	Text string
	Code bool
}

// prose reads as much Markdown as the contracts use: paragraphs, list items and `code`.
func prose(markdown string) (paragraphs [][]span) {
	for paragraph := range strings.SplitSeq(strings.ReplaceAll(strings.TrimSpace(markdown), "\n- ", "\n\n• "), "\n\n") {
		var spans []span
		for i, text := range strings.Split(paragraph, "`") {
			spans = append(spans, span{text, i%2 == 1})
		}
		if strings.TrimSpace(paragraph) != "" {
			paragraphs = append(paragraphs, spans)
		}
	}
	return paragraphs
}
