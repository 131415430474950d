package resulttable

import (
	"fmt"
	"strings"

	"github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// value is a text or an attribute in an answer.
type value struct {
	// path leads from the answer's source to the value, as in ROS/Adresa[2]/@typ. No two in an item are the same.
	path string
	text string
}

// answerValues returns all the values in an item's answers, in their order.
func answerValues(answers []bulk.Answer) []value {
	var values []value
	sources := numbering{}
	for _, answer := range answers {
		source := answer.Source
		if answer.Part != nil {
			source += " " + *answer.Part
		}
		source = sources.next(source)
		if answer.AifoStore != nil {
			values = append(values, value{path: source + "/aifoStore()", text: *answer.AifoStore})
		}
		root, err := xmldoc.Parse([]byte(answer.XML))
		if err != nil {
			// What cannot be taken apart is still an answer, so it goes into one cell.
			values = append(values, value{path: source + "/xml()", text: answer.XML})
			continue
		}
		// The root's name is the same in each value, so it is left out unless it is the only one.
		path := source
		if len(root.Children()) == 0 {
			path += "/" + root.Name
		}
		values = appendValues(values, root, path)
	}
	return values
}

// maxPathBytes is the longest path that is repeated for each value below it.
const maxPathBytes = 500

func appendValues(values []value, element *xmldoc.Element, path string) []value {
	if len(path) > maxPathBytes {
		return append(values, value{path: path + "/xml()", text: element.Fragment()})
	}
	if text := element.Text(); text != "" {
		values = append(values, value{path: path, text: text})
	}
	names := numbering{}
	for name, text := range element.Attrs() {
		values = append(values, value{path: path + "/" + names.next("@"+name), text: strings.TrimSpace(text)})
	}
	for _, child := range element.Children() {
		values = appendValues(values, child, path+"/"+names.next(child.Name))
	}
	return values
}

// numbering counts how often each name has come.
type numbering map[string]int

// next returns the name the first time, and then name[2], name[3] and so on.
func (n numbering) next(name string) string {
	n[name]++
	if n[name] == 1 {
		return name
	}
	return fmt.Sprintf("%s[%d]", name, n[name])
}
