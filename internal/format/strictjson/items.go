package strictjson

import (
	"bytes"
	"fmt"

	"github.com/segmentio/encoding/json"
)

// CheckItems returns an error if the arrays of a text hold more than maxItems together. It comes before
// decoding a reply into slices of structs, where each "{}," would take a whole struct's memory.
func CheckItems(text []byte, maxItems int) error {
	// Each item follows a comma or a bracket, and counting those is far quicker than a walk.
	if bytes.Count(text, []byte(","))+bytes.Count(text, []byte("[")) <= maxItems {
		return nil
	}
	var open []json.Delim
	var previous json.Delim
	items := 0
	for tokens := json.NewTokenizer(text); tokens.Next(); previous = tokens.Delim {
		inArray := len(open) > 0 && open[len(open)-1] == '['
		if inArray && (previous == ',' || previous == '[') && tokens.Delim != ']' {
			items++
		}
		switch tokens.Delim {
		case '[', '{':
			open = append(open, tokens.Delim)
		case ']', '}':
			open = open[:max(len(open)-1, 0)]
		}
		if items > maxItems {
			return fmt.Errorf("it lists more than %d items", maxItems)
		}
		if len(open) > maxDepth {
			return fmt.Errorf("it is nested more than %d deep", maxDepth)
		}
	}
	return nil
}
