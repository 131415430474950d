package store

import "github.com/roadside-xroad/roadside/store/nodes"

// Nodes returns what the server processes say of themselves.
func (db *DB) Nodes() *nodes.Store { return nodes.New(db.sql) }
