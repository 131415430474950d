package xsd

import (
	"errors"
	"sync"

	"github.com/ebitengine/purego"

	"github.com/roadside-xroad/roadside/internal/format/libxml2"
)

// ErrNoLibrary says how to get libxml2.
var ErrNoLibrary = errors.New("validating XML needs libxml2, which is not installed: " +
	"install the package libxml2 (on newer systems, libxml2-16)")

// xmlError is the beginning of libxml2's struct of that name.
type xmlError struct {
	_       [2]int32
	message *byte
	level   int32
	_       *byte
	line    int32
}

const levelError = 2

// library is the part of libxml2 that validates.
type library struct {
	*libxml2.Library

	newParserFromFile   func(path string) uintptr
	newParserFromMemory func(data *byte, size int32) uintptr
	setParserErrors     func(parser, callback, key uintptr)
	parseSchema         func(parser uintptr) uintptr
	freeParser          func(parser uintptr)
	newValidator        func(schema uintptr) uintptr
	setValidatorErrors  func(validator, callback, key uintptr)
	validate            func(validator uintptr, doc *libxml2.Doc) int32
	freeValidator       func(validator uintptr)

	// callback receives libxml2's errors. All calls share it, because purego never frees a callback.
	// So each call has a key, which libxml2 hands back with an error, and its findings are kept under that key.
	callback uintptr
	mu       sync.Mutex
	lastKey  uintptr
	findings map[uintptr][]Finding
}

var load = sync.OnceValues(func() (*library, error) {
	opened, found := libxml2.Open("libxml2.so.2", "libxml2.so.16", "libxml2.2.dylib")
	if !found {
		return nil, ErrNoLibrary
	}
	return bind(opened), nil
})

func bind(opened *libxml2.Library) *library {
	l := &library{Library: opened, findings: map[uintptr][]Finding{}}
	l.Bind(&l.newParserFromFile, "xmlSchemaNewParserCtxt")
	l.Bind(&l.newParserFromMemory, "xmlSchemaNewMemParserCtxt")
	l.Bind(&l.setParserErrors, "xmlSchemaSetParserStructuredErrors")
	l.Bind(&l.parseSchema, "xmlSchemaParse")
	l.Bind(&l.freeParser, "xmlSchemaFreeParserCtxt")
	l.Bind(&l.newValidator, "xmlSchemaNewValidCtxt")
	l.Bind(&l.setValidatorErrors, "xmlSchemaSetValidStructuredErrors")
	l.Bind(&l.validate, "xmlSchemaValidateDoc")
	l.Bind(&l.freeValidator, "xmlSchemaFreeValidCtxt")
	l.callback = purego.NewCallback(l.recordError)
	return l
}

func (l *library) recordError(key uintptr, reported *xmlError) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if reported.level < levelError || len(l.findings[key]) >= maxFindings {
		return
	}
	finding := newFinding(int(reported.line), libxml2.String(reported.message))
	l.findings[key] = append(l.findings[key], finding)
}

// collect returns what libxml2 reports under the key that it hands to work.
func (l *library) collect(work func(key uintptr)) []Finding {
	l.mu.Lock()
	l.lastKey++
	key := l.lastKey
	l.mu.Unlock()
	work(key)
	l.mu.Lock()
	defer l.mu.Unlock()
	defer delete(l.findings, key)
	return l.findings[key]
}
