package testenv

import (
	"bytes"
	"log/slog"
	"sync"
)

// Log collects what a logger writes.
type Log struct {
	mu     sync.Mutex
	buffer bytes.Buffer
}

// Logger returns a logger that writes JSON to l.
func (l *Log) Logger() *slog.Logger { return slog.New(slog.NewJSONHandler(l, nil)) }

func (l *Log) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.buffer.Write(p)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.buffer.String()
}
