package xroad

import (
	"net/http"
	"strings"
)

// headerFilter removes X-Road-* headers just before they would be sent.
type headerFilter struct {
	http.ResponseWriter
	// sent is set once the final headers are on their way.
	sent bool
}

func (f *headerFilter) strip() {
	if f.sent {
		return
	}
	const prefix = "X-Road-"
	header := f.Header()
	for name := range header {
		if len(name) >= len(prefix) && strings.EqualFold(name[:len(prefix)], prefix) {
			delete(header, name)
		}
	}
}

func (f *headerFilter) WriteHeader(status int) {
	f.strip()
	// An informational status is followed by further headers.
	f.sent = status >= http.StatusOK
	f.ResponseWriter.WriteHeader(status)
}

func (f *headerFilter) Write(p []byte) (int, error) {
	f.strip()
	f.sent = true
	return f.ResponseWriter.Write(p)
}

// Flush implements [http.Flusher].
func (f *headerFilter) Flush() {
	f.strip()
	f.sent = true
	_ = http.NewResponseController(f.ResponseWriter).Flush() // Flusher has no way to report a failure.
}

// Unwrap serves [http.ResponseController].
func (f *headerFilter) Unwrap() http.ResponseWriter { return f.ResponseWriter }
