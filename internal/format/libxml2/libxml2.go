// Package libxml2 loads the system's libxml2, or a library that is built on it, for packages xsd and xslt.
// That happens at run time, so that building needs no headers and the other services need neither library.
package libxml2

import (
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"
)

// Option is a set of the parser's options.
type Option int32

// The options that a caller may add to those that always hold.
const (
	// NoDictionary gives the document no table of names of its own.
	NoDictionary Option = 1 << 12
	// NoCDATA makes plain text of CDATA sections.
	NoCDATA Option = 1 << 14
)

// Documents have passed xmldoc, so lifting libxml2's own limits is safe; one of them refuses a text of over 10 MB.
const (
	noError   Option = 1 << 5
	noWarning Option = 1 << 6
	noNetwork Option = 1 << 11
	huge      Option = 1 << 19
	bigLines  Option = 1 << 22
	always           = noError | noWarning | noNetwork | huge | bigLines
)

// Doc is the beginning of libxml2's struct xmlDoc, in memory that libxml2 owns.
type Doc struct {
	_ [9]uintptr
	_ [2]int32
	_ [8]uintptr
	_ int32
	// Dictionary is the table in which the document's names are kept.
	Dictionary uintptr
}

// Library is a loaded library, with the libxml2 that it is linked to.
// libxml2 keeps state for each thread, so a caller locks its goroutine to one.
type Library struct {
	handle     uintptr
	readMemory func(data *byte, size int32, url, encoding string, options Option) *Doc
	// Free frees a document.
	Free func(doc *Doc)
}

// opening guards libxml2's start, which older versions do not guard themselves.
var opening sync.Mutex

// Open loads the first of the named libraries that is installed.
func Open(names ...string) (_ *Library, found bool) {
	opening.Lock()
	defer opening.Unlock()
	for _, name := range names {
		if handle, err := purego.Dlopen(name, purego.RTLD_NOW); err == nil {
			return start(handle), true
		}
	}
	return nil, false
}

func start(handle uintptr) *Library {
	l := &Library{handle: handle}
	var initialize func()
	var setLoader func(loader uintptr)
	l.Bind(&initialize, "xmlInitParser")
	l.Bind(&setLoader, "xmlSetExternalEntityLoader")
	l.Bind(&l.readMemory, "xmlReadMemory")
	l.Bind(&l.Free, "xmlFreeDoc")
	initialize()
	// A schema's imports must not be fetched from the network either.
	if loader := l.Address("xmlNoNetExternalEntityLoader"); loader != 0 {
		setLoader(loader)
	}
	return l
}

// Bind points a function variable at a function of the library, or of one that it is linked to.
func (l *Library) Bind(function any, name string) { purego.RegisterLibFunc(function, l.handle, name) }

// Address returns the address of a symbol, or 0 if there is none.
func (l *Library) Address(name string) uintptr {
	address, _ := purego.Dlsym(l.handle, name)
	return address
}

// Parse reads UTF-8 that has passed xmldoc, or that Roadside has written. It returns nil if that is not well-formed.
// The name appears in messages.
func (l *Library) Parse(source []byte, name string, options Option) *Doc {
	if len(source) == 0 {
		return nil
	}
	size := int32(len(source)) //nolint:gosec // Documents are far below 2 GiB.
	return l.readMemory(&source[0], size, name, "UTF-8", always|options)
}

// String copies a C string, which may be nil.
//
//nolint:gosec // Without cgo, only package unsafe can read a C string.
func String(text *byte) string {
	length := 0
	for text != nil && *(*byte)(unsafe.Add(unsafe.Pointer(text), length)) != 0 {
		length++
	}
	return string(unsafe.Slice(text, length))
}
