package node

import "github.com/roadside-xroad/roadside/internal/console"

// console builds the console from all services' pages.
func (n *Node) console() (*console.Console, error) {
	pages, err := console.New(console.Config{
		Sections: n.parts.Pages,
		Concerns: n.parts.Concerns,
		Actions:  n.AuditActions(),
		Tokens:   n.Config.Admin.Tokens,
		Tickets:  n.Tickets,
		Sessions: n.DB.Sessions(),
		Trail:    n.DB.Audit(),
		Version:  n.Version,
		Log:      n.Log,
	})
	if err != nil {
		return nil, err
	}
	n.AddWorker(pages.Run)
	return pages, nil
}
