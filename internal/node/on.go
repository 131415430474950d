package node

import (
	"io"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/store"
)

// On is [Open] for a database that is open already, and up to date. The node closes it.
func On(db *store.DB, program Program, cfg *config.Config, logs io.Writer) *Node {
	return &Node{Program: program, Config: cfg, Log: newLog(cfg, logs), DB: db}
}
