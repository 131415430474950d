package tabular

import (
	"encoding/json"
	"slices"
	"strings"
)

// member is a member of an object that may turn out to be a record.
type member struct {
	name string
	// column is the index of the wanted column, or -1. Only the other members have a value.
	column int
	value  any
}

// noteMember keeps a member until it is known whether its object is a record or a wrapper.
// It keeps one more than a layout has room for, so that the layout learns that it is cut.
func (t *jsonTable) noteMember(m member) {
	if t.Layout != nil && (m.column >= 0 || len(t.members) <= len(t.Columns)+t.Layout.MaxOthers) {
		t.members = append(t.members, m)
	}
}

// nestMembers puts an object together again, whose members were read one by one in search of records.
// They are the members from an index on.
func (t *jsonTable) nestMembers(name string, from int) {
	from = min(from, len(t.members)) // An array of records in the object has cleared them.
	inner := slices.Clone(t.members[from:])
	t.members = t.members[:from]
	object := map[string]any{}
	for _, m := range inner {
		if m.column >= 0 {
			t.noteMember(m)
		} else {
			object[m.name] = m.value
		}
	}
	if len(object) > 0 {
		t.noteMember(member{name: name, column: -1, value: object})
	}
}

// fillOthers gives the row its record's members that are not wanted.
func (t *jsonTable) fillOthers() error {
	t.row.Others = t.row.Others[:0]
	seen := map[string]int{}
	for _, m := range t.members {
		position := len(t.Layout.found)
		if m.column >= 0 {
			t.Layout.noteWanted(m.column, position)
			continue
		}
		text, err := valueText(m.value)
		if err != nil {
			return err
		}
		heading := Clean(m.name)
		t.row.setOther(t.Layout.indexOf(columnKey{heading: heading, ordinal: seen[heading]}, position), Clean(text))
		seen[heading]++
	}
	return nil
}

// valueText returns the text of a string, a number or null, and any other value as JSON.
func valueText(value any) (string, error) {
	if text, isScalar := scalarText(value); isScalar {
		return text, nil
	}
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return text.String(), err
}
