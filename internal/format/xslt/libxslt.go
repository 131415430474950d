package xslt

import (
	"bytes"
	"errors"
	"runtime"
	"sync"

	"github.com/ebitengine/purego"

	"github.com/roadside-xroad/roadside/internal/format/libxml2"
)

// ErrNoLibrary says how to get libxslt.
var ErrNoLibrary = errors.New("XSLT templates need libxslt, which is not installed: install the package libxslt1.1")

// transformContext is libxslt's struct xsltTransformContext as far as its limits, which have no setters.
// Only ever added to at its end, it has had these fields since version 1.1.34.
type transformContext struct {
	_            [57]uintptr
	_            [2]int32
	maxDepth     int32
	maxVariables int32
	maxSteps     uint
}

// The limits that libxslt gives a new context. They show that the struct is laid out as expected.
const (
	defaultMaxDepth     = 3000
	defaultMaxVariables = 15000
)

// library is the part of libxslt that is used, and of the libxml2 and the libc beneath it.
type library struct {
	*libxml2.Library

	parseStylesheet    func(doc *libxml2.Doc) uintptr
	newContext         func(stylesheet uintptr, doc *libxml2.Doc) *transformContext
	freeContext        func(context *transformContext)
	setSecurity        func(security uintptr, context *transformContext) int32
	apply              func(stylesheet uintptr, doc *libxml2.Doc, _, _, _ uintptr, _ *transformContext) *libxml2.Doc
	dump               func(doc *libxml2.Doc, text **byte, size *int32, encoding string)
	shareDictionary    func(dictionary uintptr) int32
	setProcessMessages func(file, handler uintptr)
	setThreadMessages  func(file, handler uintptr)
	setContextMessages func(context *transformContext, file, handler uintptr)
	openMemory         func(buffer *byte, size uintptr, mode string) uintptr
	closeFile          func(file uintptr) int32
	free               func(memory *byte)

	// fprintf has the signature of libxslt's message handlers, which a Go callback cannot have.
	fprintf uintptr
	// discard is a message handler that does nothing. The default one writes to standard error, data and all.
	discard uintptr
	// forbidAll denies a transformation each kind of access to files and the network.
	forbidAll uintptr

	// mu is held alone by a compilation, which takes over handlers that belong to the whole process.
	mu sync.RWMutex
	// importable has the checked files of the compilation under way.
	importable map[string][]byte
}

var load = sync.OnceValues(func() (*library, error) { return open("libxslt.so.1", "libxslt.1.dylib") })

func open(names ...string) (*library, error) {
	opened, found := libxml2.Open(names...)
	if !found {
		return nil, ErrNoLibrary
	}
	// Version 1.1.34 brought the bound on steps, and this function.
	if opened.Address("xsltCompMatchClearCache") == 0 {
		return nil, errUnknownLibrary
	}
	l := &library{Library: opened}
	l.Bind(&l.parseStylesheet, "xsltParseStylesheetDoc")
	l.Bind(&l.newContext, "xsltNewTransformContext")
	l.Bind(&l.freeContext, "xsltFreeTransformContext")
	l.Bind(&l.setSecurity, "xsltSetCtxtSecurityPrefs")
	l.Bind(&l.apply, "xsltApplyStylesheetUser")
	l.Bind(&l.dump, "xmlDocDumpMemoryEnc")
	l.Bind(&l.shareDictionary, "xmlDictReference")
	l.Bind(&l.setProcessMessages, "xsltSetGenericErrorFunc")
	l.Bind(&l.setThreadMessages, "xmlSetGenericErrorFunc")
	l.Bind(&l.setContextMessages, "xsltSetTransformErrorFunc")
	l.Bind(&l.openMemory, "fmemopen")
	l.Bind(&l.closeFile, "fclose")
	l.Bind(&l.free, "free")
	l.fprintf = l.Address("fprintf")
	l.discard = purego.NewCallback(func() {})

	var initialize func()
	l.Bind(&initialize, "xsltInit")
	initialize()
	l.installMeter()
	l.setProcessMessages(0, l.discard)
	l.confine()
	return l, nil
}

// confine replaces the one function by which libxslt reads, and prepares the ban on reading and writing.
func (l *library) confine() {
	var setLoader func(loader uintptr)
	var newSecurity func() uintptr
	var setCheck func(security uintptr, access int32, check uintptr) int32
	l.Bind(&setLoader, "xsltSetLoaderFunc")
	l.Bind(&newSecurity, "xsltNewSecurityPrefs")
	l.Bind(&setCheck, "xsltSetSecurityPrefs")
	setLoader(purego.NewCallback(l.loadImport))

	const readFile, writeNetwork = 1, 5 // The first and the last of enum xsltSecurityOption.
	l.forbidAll = newSecurity()
	for access := int32(readFile); access <= writeNetwork; access++ {
		setCheck(l.forbidAll, access, l.Address("xsltSecurityForbid"))
	}
}

// loadImport is libxslt's loader. It finds nothing but the files of the compilation under way.
func (l *library) loadImport(name *byte, dictionary uintptr) *libxml2.Doc {
	file := libxml2.String(name)
	source, found := l.importable[file]
	if !found {
		return nil
	}
	doc := l.Parse(source, file, libxml2.NoCDATA|libxml2.NoDictionary)
	if doc != nil {
		// libxslt compares the names of variables by their address, so all files must share one table of names.
		l.shareDictionary(dictionary)
		doc.Dictionary = dictionary
	}
	return doc
}

const maxMessageBytes = 32 << 10

// capture runs work on one thread, and returns what is printed to the C file that it hands to work.
// The messages of libxml2, which evaluates XPath, go there too.
func (l *library) capture(work func(file uintptr)) (string, error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	buffer := make([]byte, maxMessageBytes)
	var pinner runtime.Pinner
	pinner.Pin(&buffer[0])
	defer pinner.Unpin()
	file := l.openMemory(&buffer[0], maxMessageBytes, "w")
	if file == 0 {
		return "", errOutOfMemory
	}
	l.setThreadMessages(file, l.fprintf)
	work(file)
	l.setThreadMessages(0, l.discard)
	l.closeFile(file)
	printed, _, _ := bytes.Cut(buffer, []byte{0})
	return string(printed), nil
}
