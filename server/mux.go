package server

import (
	"log/slog"
	"net/http"
	"strings"
)

// mux picks a handler by exact path or by base. Unlike [http.ServeMux] it never
// cleans a path or redirects.
type mux struct {
	log      *slog.Logger
	exact    map[string]http.Handler
	bases    []based
	fallback http.Handler
}

type based struct {
	prefix  string
	handler http.Handler
}

func newMux(log *slog.Logger) *mux {
	notFound := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fail(w, r, writeError, errNoRoute()) })
	return &mux{log: log, exact: map[string]http.Handler{}, fallback: logged(log, writeError, notFound)}
}

func (m *mux) handlePath(path string, write ErrorWriter, handler http.Handler) {
	m.exact[path] = logged(m.log, write, handler)
}

func (m *mux) handleBase(base string, write ErrorWriter, handler http.Handler) {
	m.bases = append(m.bases, based{base + "/", logged(m.log, write, handler)})
}

func (m *mux) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if handler, ok := m.exact[r.URL.Path]; ok {
		handler.ServeHTTP(w, r)
		return
	}
	for _, base := range m.bases {
		if strings.HasPrefix(r.URL.Path, base.prefix) {
			base.handler.ServeHTTP(w, r)
			return
		}
	}
	m.fallback.ServeHTTP(w, r)
}
