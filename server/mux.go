package server

import (
	"net/http"
	"strings"
)

// mux picks a handler by exact path or by base. Unlike [http.ServeMux] it never
// cleans a path or redirects.
type mux struct {
	observer
	exact    map[string]http.Handler
	bases    []baseRoute
	fallback http.Handler
}

// baseRoute is the handler of all paths that begin with a prefix.
type baseRoute struct {
	prefix  string
	handler http.Handler
}

func newMux(o observer) *mux {
	notFound := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fail(w, r, writeError, errNoRoute())
	})
	return &mux{observer: o, exact: map[string]http.Handler{}, fallback: o.observe(writeError, notFound)}
}

func (m *mux) handlePath(path string, write ErrorWriter, handler http.Handler) {
	m.exact[path] = m.observe(write, handler)
}

func (m *mux) handleBase(base string, write ErrorWriter, handler http.Handler) {
	m.bases = append(m.bases, baseRoute{prefix: base + "/", handler: m.observe(write, handler)})
}

// overlapping returns a base that is the same as the given one, or lies above or under it.
func (m *mux) overlapping(base string) (other string, found bool) {
	for _, route := range m.bases {
		if strings.HasPrefix(base+"/", route.prefix) || strings.HasPrefix(route.prefix, base+"/") {
			return strings.TrimSuffix(route.prefix, "/"), true
		}
	}
	return "", false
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
