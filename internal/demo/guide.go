package demo

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/xroad"
)

// quoted returns a path in the demo's folder, ready for a shell.
func (d *demo) quoted(party, file string) string {
	path := filepath.Join(d.dir, party, file)
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}

// curlThroughXRoad returns a command that lacks only the service's code and the path.
func (d *demo) curlThroughXRoad(party string, client, provider xroad.ClientID) string {
	return fmt.Sprintf("curl -sS --cacert %s --cert %s --key %s -H 'X-Road-Client: %s' %s/r1/%s",
		d.quoted("security-server", "tls.pem"), d.quoted(party, "tls.pem"), d.quoted(party, "tls.key"),
		client, d.securityServer.URL(), provider)
}

func (d *demo) curlAsOperator() string { return "curl -sS -H 'Authorization: Bearer " + d.token + "'" }

func (d *demo) consoleLink(n *node.Node) string {
	return adminURL(n) + server.ConsoleBase + "/sign-in?ticket=" + d.ticket
}

func adminURL(n *node.Node) string { return n.URL(node.AdminListener) }
