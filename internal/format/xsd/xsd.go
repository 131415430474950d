// Package xsd validates XML documents against W3C XML Schema 1.0.
// Go has no validator of its own, so the package loads the system's libxml2 when it is first used.
package xsd

import (
	"errors"
	"fmt"
	"regexp"
	"runtime"
	"strings"
	"sync"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

const maxFindings = 20

// Finding is one way in which a document breaks its schema.
type Finding struct {
	Line int
	// Message names elements and rules, but not the offending value.
	Message string
}

func (f Finding) String() string { return fmt.Sprintf("line %d: %s", f.Line, f.Message) }

// afterValue matches the words that follow a quoted value in libxml2's messages.
const afterValue = ` is not a valid| is not accepted| is not an element| has a length|` +
	` is greater| is less| must be| does not match`

var (
	namespaceOfName = regexp.MustCompile(`\{[a-z]+:[^{}]*\}`)
	quotedValue     = regexp.MustCompile(`(?s)(The value |: )'.*'(` + afterValue + `)`)
)

// newFinding shortens a message of libxml2, and takes out the value, which may be personal data.
func newFinding(line int, message string) Finding {
	message = namespaceOfName.ReplaceAllString(message, "")
	message = quotedValue.ReplaceAllString(message, "$1…$2")
	return Finding{Line: line, Message: strings.Join(strings.Fields(message), " ")}
}

// Schema is a compiled schema, safe for concurrent use. It lives as long as the process.
type Schema struct {
	library *library
	handle  uintptr
}

// Compile compiles a schema whose imports, if any, have absolute paths.
func Compile(source []byte) (*Schema, error) {
	if len(source) == 0 {
		return nil, errors.New("the schema is empty")
	}
	var pinner runtime.Pinner // libxml2 keeps the pointer between two calls.
	pinner.Pin(&source[0])
	defer pinner.Unpin()
	size := int32(len(source)) //nolint:gosec // A schema is small.
	return compile(func(l *library) uintptr { return l.newParserFromMemory(&source[0], size) })
}

// CompileFile compiles a schema and what it imports from the disk.
func CompileFile(path string) (*Schema, error) {
	return compile(func(l *library) uintptr { return l.newParserFromFile(path) })
}

// compiling guards libxml2's built-in types, which the first compilation sets up without a lock.
var compiling sync.Mutex

func compile(newParser func(*library) uintptr) (*Schema, error) {
	l, err := load()
	if err != nil {
		return nil, err
	}
	compiling.Lock()
	defer compiling.Unlock()
	runtime.LockOSThread() // libxml2 keeps state for each thread.
	defer runtime.UnlockOSThread()
	schema := &Schema{library: l}
	findings := l.collect(func(key uintptr) {
		parser := newParser(l)
		defer l.freeParser(parser)
		l.setParserErrors(parser, l.callback, key)
		schema.handle = l.parseSchema(parser)
	})
	if schema.handle == 0 {
		return nil, fmt.Errorf("the schema does not compile: %v", findings)
	}
	return schema, nil
}

// Validate returns the first ways in which a parsed document breaks the schema.
func (s *Schema) Validate(root *xmldoc.Element) []Finding {
	l := s.library
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	doc := l.Parse(root.Document(), "document", 0)
	if doc == nil {
		return []Finding{{Line: 1, Message: "not well-formed XML"}}
	}
	defer l.Free(doc)
	var resultCode int32
	findings := l.collect(func(key uintptr) {
		validator := l.newValidator(s.handle)
		defer l.freeValidator(validator)
		l.setValidatorErrors(validator, l.callback, key)
		resultCode = l.validate(validator, doc)
	})
	if resultCode != 0 && len(findings) == 0 {
		return []Finding{{Line: 1, Message: "the validator failed"}}
	}
	return findings
}
