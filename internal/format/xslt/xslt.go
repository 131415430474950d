// Package xslt runs XSLT 1.0 stylesheets that turn XML into XML.
// Go has no processor of its own, so the package loads the system's libxslt when it is first used.
//
// A stylesheet reaches no file and no network: it can import only the files that are handed over with it, and
// document(), the elements that write files, and entities are refused. Its recursion, its steps and its memory
// are bounded.
// The text of its input can never become markup in its result, nor part of an error.
package xslt

import (
	"errors"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/format/bounded"
	"github.com/roadside-xroad/roadside/internal/format/libxml2"
)

// A transformation's bounds. A step is an instruction or a literal node, of which a listing needs under one for each
// byte of its input.
const (
	maxDepth     = 1000
	baseSteps    = 1_000_000
	stepsPerByte = 10
	// The memory is for the result and the variables. A tree takes some twenty times the size of its text.
	baseMemory    = 128 * bounded.MiB
	memoryPerByte = 50
)

var (
	errOutOfMemory    = errors.New("libxslt is out of memory")
	errBadInput       = errors.New("the input of the template is not well-formed XML")
	errUnknownLibrary = errors.New("this libxslt cannot bound a template's work: install libxslt1.1 1.1.34 or later")
)

// inputName is what libxslt calls the input in its messages.
const inputName = "input"

// Stylesheet is a compiled stylesheet, safe for concurrent use. It lives as long as the process.
type Stylesheet struct {
	library *library
	name    string
	handle  uintptr
}

// Compile compiles the named one of some files, which may import and include the others by their names.
// A mistake in a file is an [*Error].
func Compile(name string, files map[string][]byte) (*Stylesheet, error) {
	l, err := load()
	if err != nil {
		return nil, err
	}
	checked := map[string][]byte{}
	if err := check(name, files, checked); err != nil {
		return nil, err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.importable = checked
	defer clear(checked)

	stylesheet := &Stylesheet{library: l, name: name}
	printed, err := l.capture(func(file uintptr) {
		l.setProcessMessages(file, l.fprintf)
		defer l.setProcessMessages(0, l.discard)
		doc := l.Parse(checked[name], name, libxml2.NoCDATA)
		// A stylesheet owns its document, but only if it compiles.
		stylesheet.handle = l.parseStylesheet(doc)
		if stylesheet.handle == 0 {
			l.Free(doc)
		}
	})
	if err != nil {
		return nil, err
	}
	// libxslt goes on after some mistakes, such as a misspelt instruction, which would leave a gap in the result.
	if stylesheet.handle == 0 || printed != "" {
		return nil, compileError(name, printed)
	}
	return stylesheet, nil
}

// Transform applies the stylesheet to a document in UTF-8 that has no DOCTYPE, and returns the result in UTF-8.
// A failure of the stylesheet is an [*Error].
func (s *Stylesheet) Transform(input []byte) ([]byte, error) {
	if hasDoctype(input) {
		return nil, errors.New("the input of the template has a DOCTYPE, which is not allowed")
	}
	l := s.library
	l.mu.RLock()
	defer l.mu.RUnlock()
	var result []byte
	var failure error
	printed, err := l.capture(func(file uintptr) { result, failure = s.run(input, file) })
	if err := errors.Join(err, failure); err != nil {
		return nil, err
	}
	if result == nil {
		return nil, runError(s.name, printed)
	}
	return result, nil
}

// run returns neither a result nor an error if the stylesheet fails. Its reasons are then in the file of messages.
func (s *Stylesheet) run(input []byte, messages uintptr) ([]byte, error) {
	l := s.library
	doc := l.Parse(input, inputName, libxml2.NoCDATA)
	if doc == nil {
		return nil, errBadInput
	}
	defer l.Free(doc)
	context := l.newContext(s.handle, doc)
	if context == nil {
		return nil, errOutOfMemory
	}
	defer l.freeContext(context)
	if context.maxDepth != defaultMaxDepth || context.maxVariables != defaultMaxVariables {
		return nil, errUnknownLibrary
	}
	context.maxDepth = maxDepth
	context.maxSteps = baseSteps + stepsPerByte*uint(len(input))
	l.setSecurity(l.forbidAll, context)
	l.setContextMessages(context, messages, l.fprintf)

	var result []byte
	var err error
	allowance := baseMemory + memoryPerByte*len(input)
	if !metered(context, allowance, func() { result, err = s.apply(doc, context) }) {
		const format = "the template takes more than %d MiB of memory: look for a text or a copy that keeps growing"
		return nil, &Error{File: s.name, Reason: fmt.Sprintf(format, allowance/bounded.MiB)}
	}
	return result, err
}

// apply is [Stylesheet.run] with the context set up.
func (s *Stylesheet) apply(doc *libxml2.Doc, context *transformContext) ([]byte, error) {
	l := s.library
	result := l.apply(s.handle, doc, 0, 0, 0, context)
	if result == nil {
		return nil, nil
	}
	defer l.Free(result)
	// The tree is written as XML whatever xsl:output says, so that its text is always escaped.
	var text *byte
	var size int32
	l.dump(result, &text, &size, "UTF-8")
	if text == nil {
		return nil, errOutOfMemory
	}
	defer l.free(text)
	return []byte(libxml2.String(text)), nil
}
