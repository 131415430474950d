package xslt

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

const namespace = "http://www.w3.org/1999/XSL/Transform"

// check parses a file and all that it imports, refuses what is not allowed, and puts each in checked as UTF-8.
func check(name string, files, checked map[string][]byte) error {
	if checked[name] != nil {
		return nil
	}
	root, err := xmldoc.Parse(files[name])
	if refusal, ok := errors.AsType[*xmldoc.Error](err); ok {
		return &Error{File: name, Line: refusal.Line, Reason: refusal.Reason}
	}
	if err != nil {
		return err
	}
	checked[name] = root.Document()
	for element := range root.Walk() {
		if reason := objection(element, files); reason != "" {
			return &Error{File: name, Line: element.Line(), Reason: reason}
		}
		if imports(element) {
			if err := check(element.Attr("href"), files, checked); err != nil {
				return err
			}
		}
	}
	return nil
}

func imports(element *xmldoc.Element) bool {
	return element.Is(namespace, "import") || element.Is(namespace, "include")
}

// objection returns why an element of a stylesheet is not allowed, or nothing.
func objection(element *xmldoc.Element, files map[string][]byte) string {
	method := element.Attr("method")
	switch {
	case imports(element) && files[element.Attr("href")] == nil:
		names := strings.Join(slices.Sorted(maps.Keys(files)), ", ")
		return fmt.Sprintf("xsl:%s cannot reach %q; it can name only %s", element.Name, element.Attr("href"), names)
	case element.Is(namespace, "output") && method != "" && method != "xml":
		return `a template must make XML: set the method of xsl:output to "xml"`
	case element.Attr("disable-output-escaping") == "yes":
		return "disable-output-escaping is not allowed, since it would make markup of data: remove it"
	default:
		return ""
	}
}

// hasDoctype reads only as far as the root element, since an input may be large.
func hasDoctype(document []byte) bool {
	decoder := xml.NewDecoder(bytes.NewReader(document))
	for {
		token, err := decoder.RawToken()
		if err != nil {
			// libxml2 may read on where this decoder gives up.
			return bytes.Contains(document, []byte("<!DOCTYPE"))
		}
		switch token.(type) {
		case xml.Directive:
			return true
		case xml.StartElement:
			return false
		}
	}
}
