package requestform

import (
	"regexp"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

var elementName = regexp.MustCompile(`^[\pL_][\pL\pN_.-]*$`)

// applyTemplate takes the template from its file, or builds it from the list of elements.
func (f *Form) applyTemplate(request *bulk.BulkRequest) error {
	elements := f.get(Elements)
	switch {
	case elements != "" && f.Template != nil:
		return mistake("give either %s or a template, not both", Elements)
	case elements != "":
		template, err := buildTemplate(f.get(Namespace), elements)
		request.Template = &template
		return err
	case f.get(Namespace) != "":
		return mistake("%s needs %s; a template declares its own", Namespace, Elements)
	case f.Template != nil:
		template, err := xmldoc.ToUTF8(f.Template, textfile.Czech...)
		if err != nil {
			return mistake("the template: %v", err)
		}
		request.Template = new(string(template))
	case request.Template == nil && request.Control.Target == bulk.ControlTargetISSS:
		return mistake("a call to ISSS needs its content: give %s with %s, or a template", Elements, Namespace)
	}
	return nil
}

// buildTemplate writes an element for each entry of a list such as "Dotaz/Ico,Dotaz/Obdobi=rok". It holds
// the column of its own name, unless the entry names another. Neighbours share the parents that they have in common.
func buildTemplate(namespace, list string) (string, error) {
	w := new(xmldoc.Writer)
	var open []string
	for entry := range strings.SplitSeq(list, ",") {
		parents, name, column, err := parseEntry(entry)
		if err != nil {
			return "", err
		}
		if len(open) > 0 && parents[0] != open[0] {
			return "", mistake("%s: all must begin with the same outermost element, here %s", Elements, open[0])
		}
		for len(open) > len(parents) || !slices.Equal(open, parents[:len(open)]) {
			w.Close()
			open = open[:len(open)-1]
		}
		for _, parent := range parents[len(open):] {
			if len(open) == 0 && namespace != "" {
				w.Open(parent, "xmlns", namespace)
			} else {
				w.Open(parent)
			}
			open = append(open, parent)
		}
		w.Element(name, "{{"+column+"}}")
	}
	return string(w.Bytes()), nil
}

func parseEntry(entry string) (parents []string, name, column string, err error) {
	path, column, hasColumn := strings.Cut(entry, "=")
	names := strings.Split(strings.TrimSpace(path), "/")
	isBad := func(name string) bool { return !elementName.MatchString(name) }
	if len(names) < 2 || slices.ContainsFunc(names, isBad) {
		const format = "%s: %q is not a path such as Dotaz/Ico, or Dotaz/Obdobi=rok for another column"
		return nil, "", "", mistake(format, Elements, entry)
	}
	last := len(names) - 1
	if !hasColumn {
		column = names[last]
	}
	return names[:last], names[last], strings.TrimSpace(column), nil
}
