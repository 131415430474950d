package node

import (
	"github.com/roadside-xroad/roadside/internal/process"
)

// Name tells this node from the others on its database, for people to read. It lasts as long as the process.
func (n *Node) Name() string { return process.Name() }
