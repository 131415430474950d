package xsd

import (
	"errors"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"
)

// ErrNoLibrary says how to get libxml2.
var ErrNoLibrary = errors.New("validating XML needs libxml2, which is not installed: " +
	"install the package libxml2 (on newer systems, libxml2-16)")

var libraryNames = []string{"libxml2.so.2", "libxml2.so.16", "libxml2.2.dylib"}

// Parser options. Documents have passed xmldoc, so lifting libxml2's own limits
// is safe; one of them refuses a text of over 10 MB.
const (
	parseNoError   = 1 << 5
	parseNoWarning = 1 << 6
	parseNoNetwork = 1 << 11
	parseHuge      = 1 << 19
	parseBigLines  = 1 << 22
	parseOptions   = parseNoError | parseNoWarning | parseNoNetwork | parseHuge | parseBigLines
)

// xmlError is the beginning of libxml2's struct of that name.
type xmlError struct {
	_       [2]int32
	message *byte
	level   int32
	_       *byte
	line    int32
}

const levelError = 2

// library is the part of libxml2 that is used. It is loaded at run time, so
// that building needs no headers and the other services need no libxml2.
type library struct {
	readMemory          func(data *byte, size int32, url *byte, encoding string, options int32) uintptr
	freeDoc             func(doc uintptr)
	newParserFromFile   func(path string) uintptr
	newParserFromMemory func(data *byte, size int32) uintptr
	setParserErrors     func(parser, callback, key uintptr)
	parseSchema         func(parser uintptr) uintptr
	freeParser          func(parser uintptr)
	newValidator        func(schema uintptr) uintptr
	setValidatorErrors  func(validator, callback, key uintptr)
	validate            func(validator, doc uintptr) int32
	freeValidator       func(validator uintptr)

	// callback receives libxml2's errors. All calls share it, because purego never frees a callback.
	// So each call has a key, which libxml2 hands back with an error, and its findings are kept under that key.
	callback uintptr
	mu       sync.Mutex
	lastKey  uintptr
	findings map[uintptr][]Finding
}

var load = sync.OnceValues(func() (*library, error) {
	for _, name := range libraryNames {
		if handle, err := purego.Dlopen(name, purego.RTLD_NOW); err == nil {
			return bind(handle), nil
		}
	}
	return nil, ErrNoLibrary
})

func bind(handle uintptr) *library {
	l := &library{findings: map[uintptr][]Finding{}}
	var initialize func()
	var setLoader func(loader uintptr)
	purego.RegisterLibFunc(&initialize, handle, "xmlInitParser")
	purego.RegisterLibFunc(&setLoader, handle, "xmlSetExternalEntityLoader")
	purego.RegisterLibFunc(&l.readMemory, handle, "xmlReadMemory")
	purego.RegisterLibFunc(&l.freeDoc, handle, "xmlFreeDoc")
	purego.RegisterLibFunc(&l.newParserFromFile, handle, "xmlSchemaNewParserCtxt")
	purego.RegisterLibFunc(&l.newParserFromMemory, handle, "xmlSchemaNewMemParserCtxt")
	purego.RegisterLibFunc(&l.setParserErrors, handle, "xmlSchemaSetParserStructuredErrors")
	purego.RegisterLibFunc(&l.parseSchema, handle, "xmlSchemaParse")
	purego.RegisterLibFunc(&l.freeParser, handle, "xmlSchemaFreeParserCtxt")
	purego.RegisterLibFunc(&l.newValidator, handle, "xmlSchemaNewValidCtxt")
	purego.RegisterLibFunc(&l.setValidatorErrors, handle, "xmlSchemaSetValidStructuredErrors")
	purego.RegisterLibFunc(&l.validate, handle, "xmlSchemaValidateDoc")
	purego.RegisterLibFunc(&l.freeValidator, handle, "xmlSchemaFreeValidCtxt")
	initialize()
	// A schema's imports must not be fetched from the network either.
	if loader, err := purego.Dlsym(handle, "xmlNoNetExternalEntityLoader"); err == nil {
		setLoader(loader)
	}
	l.callback = purego.NewCallback(l.recordError)
	return l
}

func (l *library) recordError(key uintptr, reported *xmlError) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if reported.level < levelError || len(l.findings[key]) >= maxFindings {
		return
	}
	finding := newFinding(int(reported.line), goString(reported.message))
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

// goString copies a C string, which may be nil.
//
//nolint:gosec // Without cgo, only package unsafe can read a C string.
func goString(text *byte) string {
	length := 0
	for text != nil && *(*byte)(unsafe.Add(unsafe.Pointer(text), length)) != 0 {
		length++
	}
	return string(unsafe.Slice(text, length))
}
