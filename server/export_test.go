package server

import "net/http"

// HTTP lets a test shorten a time-out before the listener is served.
func (l *Listener) HTTP() *http.Server { return l.server }
