package tabular

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

// meaning is what a heading or a JSON key stands for.
type meaning struct {
	// column is the index of the wanted column, or -1.
	column int
	// rank is 0 for a column's name or alias, and counts its fallbacks from 1.
	rank    int
	isLabel bool
}

// vocabulary has the meanings of folded headings.
type vocabulary map[string]meaning

// withVocabulary returns the table, ready to look headings up.
func (t Table) withVocabulary() Table {
	t.vocabulary = vocabulary{}
	for i, column := range t.Columns {
		t.vocabulary.add(column.Name, meaning{column: i})
		for _, alias := range column.Aliases {
			t.vocabulary.add(alias, meaning{column: i})
		}
	}
	for i, column := range t.Columns {
		for place, fallback := range column.Fallbacks {
			t.vocabulary.addLoosely(fallback, meaning{column: i, rank: place + 1})
		}
	}
	for _, label := range t.Labels {
		t.vocabulary.addLoosely(label, meaning{column: -1, isLabel: true})
	}
	return t
}

// add keeps the first meaning of a heading.
func (v vocabulary) add(heading string, m meaning) {
	if _, taken := v[Fold(heading)]; !taken {
		v[Fold(heading)] = m
	}
}

// addLoosely allows for letters that were typed without their accents, or lost on the way.
func (v vocabulary) addLoosely(heading string, m meaning) {
	v.add(heading, m)
	v.add(asciiOnly(norm.NFD.String(heading)), m)
	v.add(asciiOnly(heading), m)
}

func (t Table) meaningOf(heading string) meaning {
	if known, ok := t.vocabulary[Fold(heading)]; ok {
		return known
	}
	if original, misread := textfile.Original(heading); misread {
		return t.meaningOf(original)
	}
	return meaning{column: -1}
}

func asciiOnly(text string) string {
	return strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII {
			return -1
		}
		return r
	}, text)
}
