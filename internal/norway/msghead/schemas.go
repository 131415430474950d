package msghead

import (
	"fmt"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/bounded"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/format/xsd"
)

// Schemas are all the schemas of a folder as one: MsgHead alone refuses any content. Nil checks nothing.
type Schemas struct {
	compiled *xsd.Schema
	files    map[string]schemaFile
	// unvalidated are the namespaces of content that is let through as it is.
	unvalidated []string
}

type schemaFile struct {
	path    string
	imports []string
}

// Schemas are searched with patterns, since one official schema has a DOCTYPE and so cannot be parsed here.
var (
	comment         = regexp.MustCompile(`(?s)<!--.*?-->`)
	targetNamespace = regexp.MustCompile(`\btargetNamespace\s*=\s*["']([^"']+)`)
	imported        = regexp.MustCompile(`<(?:\w+:)?import\b[^>]*\bnamespace\s*=\s*["']([^"']+)`)
)

// LoadSchemas compiles the files *.xsd of a folder. Content in one of the unvalidated namespaces needs no schema.
// An import is met by the folder's file for that namespace, whatever location it names.
func LoadSchemas(folder string, unvalidated ...string) (*Schemas, error) {
	s := &Schemas{files: map[string]schemaFile{}, unvalidated: unvalidated}
	entries, err := os.ReadDir(folder)
	for i := 0; i < len(entries) && err == nil; i++ {
		if strings.EqualFold(filepath.Ext(entries[i].Name()), ".xsd") {
			err = s.add(filepath.Join(folder, entries[i].Name()))
		}
	}
	if err != nil {
		return nil, err
	}
	if !s.knows(MsgHeadNamespace) {
		return nil, fmt.Errorf("%s has no schema of MsgHead 1.2 (MsgHead-v1_2.xsd)", folder)
	}
	wrapper := new(xmldoc.Writer).Open("schema", "xmlns", "http://www.w3.org/2001/XMLSchema")
	done := map[string]bool{}
	for _, namespace := range slices.Sorted(maps.Keys(s.files)) {
		if err := s.importInto(wrapper, namespace, done); err != nil {
			return nil, err
		}
	}
	if s.compiled, err = xsd.Compile(wrapper.Bytes()); err != nil {
		return nil, fmt.Errorf("the schemas in %s: %w", folder, err)
	}
	return s, nil
}

func (s *Schemas) add(path string) error {
	const maxSchemaBytes = 16 * bounded.MiB
	source, err := textfile.Load(path, maxSchemaBytes, textfile.Options{Lossy: true})
	if err != nil {
		return fmt.Errorf("the schema %s: %w", path, err)
	}
	source = comment.ReplaceAll(source, nil)
	target := targetNamespace.FindSubmatch(source)
	if target == nil {
		return nil
	}
	if other, twice := s.files[string(target[1])]; twice {
		return fmt.Errorf("%s and %s are both for %s; keep one", other.path, path, target[1])
	}
	var file schemaFile
	for _, match := range imported.FindAllSubmatch(source, -1) {
		file.imports = append(file.imports, string(match[1]))
	}
	file.path, err = filepath.Abs(path)
	s.files[string(target[1])] = file
	return err
}

// importInto puts what a schema needs before it.
// libxml2 then skips the schema's own imports, and never goes to the network.
func (s *Schemas) importInto(wrapper *xmldoc.Writer, namespace string, done map[string]bool) error {
	if done[namespace] {
		return nil
	}
	done[namespace] = true
	file := s.files[namespace]
	for _, needed := range file.imports {
		if !s.knows(needed) {
			return fmt.Errorf("%s imports %s; put that schema in the same folder", file.path, needed)
		}
		if err := s.importInto(wrapper, needed, done); err != nil {
			return err
		}
	}
	wrapper.Element("import", "", "namespace", namespace, "schemaLocation", (&url.URL{Path: file.path}).EscapedPath())
	return nil
}

func (s *Schemas) knows(namespace string) bool { return s == nil || s.files[namespace].path != "" }

// partToValidate returns a MsgHead without the content that is let through.
func (s *Schemas) partToValidate(root *xmldoc.Element) *xmldoc.Element {
	if s == nil {
		return root
	}
	exempt := slices.DeleteFunc(contents(root), func(content *xmldoc.Element) bool {
		return !slices.Contains(s.unvalidated, content.Space)
	})
	if len(exempt) == 0 {
		return root
	}
	rest, err := xmldoc.Parse(root.DocumentWithout(exempt))
	if err != nil {
		return root // The text on either side of a cut has run together into markup, which no valid MsgHead has.
	}
	return rest
}

func (s *Schemas) firstFinding(root *xmldoc.Element) string {
	if s == nil || root == nil {
		return ""
	}
	if findings := s.compiled.Validate(root); len(findings) > 0 {
		return findings[0].String()
	}
	return ""
}
