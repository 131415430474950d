package demo

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/doctor"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/bulknode"
	"github.com/roadside-xroad/roadside/internal/node/eventsnode"
	"github.com/roadside-xroad/roadside/internal/node/formsnode"
	"github.com/roadside-xroad/roadside/internal/node/messagingnode"
	"github.com/roadside-xroad/roadside/internal/node/runninglistnode"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

// ownFolderMarker is a file in each folder that the demo has made.
const ownFolderMarker = ".roadside-demo"

const adminConfig = `
admin:
  listen: %s
  tokens: [{name: demo, role: operator, token: %s}, {name: guest, role: viewer, token: %s}]`

const xroadConfig = `
xroad:
  listen: %s
  certificate: tls.pem
  key: tls.key
  security_server_certificates: [../security-server/tls.pem]`

// identity makes a party's folder with a new key.
func (d *demo) identity(party string) (tls.Certificate, error) {
	folder := filepath.Join(d.dir, party)
	if err := claimFolder(folder); err != nil {
		return tls.Certificate{}, err
	}
	certificate, err := xroad.GenerateCertificate(party+" (demo)", "localhost", "127.0.0.1")
	if err != nil {
		return tls.Certificate{}, err
	}
	return certificate, pemfile.Write(filepath.Join(folder, "tls"), certificate)
}

// claimFolder refuses a folder that the demo did not make, since it may hold somebody's real key.
func claimFolder(folder string) error {
	marker := filepath.Join(folder, ownFolderMarker)
	if _, err := os.Stat(marker); err == nil {
		return nil
	}
	if err := os.Mkdir(folder, 0o750); err != nil {
		return fmt.Errorf("%w; the demo writes only into folders of its own, so choose another --dir", err)
	}
	return os.WriteFile(marker, nil, 0o600)
}

func (d *demo) configure(party, content string) (*config.Config, error) {
	path := filepath.Join(d.dir, party, config.DefaultFile)
	if err := os.WriteFile(path, []byte(strings.TrimLeft(content, "\n")), 0o600); err != nil {
		return nil, err
	}
	return config.Load(path, config.ForServing)
}

func (d *demo) xroadSection(port int) string { return fmt.Sprintf(xroadConfig, d.address(port)) }

// start runs a party's node, as serve would, with an admin listener and the given sections.
func (d *demo) start(ctx context.Context, party string, adminPort int, sections ...string) (*node.Node, error) {
	admin := fmt.Sprintf(adminConfig, d.address(adminPort), d.token, rand.Text())
	cfg, err := d.configure(party, admin+strings.Join(sections, ""))
	if err != nil {
		return nil, err
	}
	logs, err := os.OpenFile(filepath.Join(d.dir, party, "roadside.log"), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	d.atEnd(func() { _ = logs.Close() }) // It is only a demo's log.
	n, err := node.Open(ctx, d.program(), cfg, logs)
	if err != nil {
		return nil, err
	}
	d.atEnd(n.Close)
	n.Tickets = []auth.Token{{Name: "demo", Secret: d.ticket, Role: auth.Operator}}
	n.OfferDoctor(doctor.Examine)
	if err := n.Listen(ctx); err != nil {
		return nil, withPortHint(err)
	}
	d.nodes.Go(func() error { return n.Run(ctx) })
	return n, nil
}

// program has the services that the demo has a sample of.
func (d *demo) program() node.Program {
	return node.Program{
		Version: d.app.Program.Version,
		Services: []node.Service{
			runninglistnode.Service, bulknode.Service, formsnode.Service, messagingnode.ServiceOn(d.inProcess),
			eventsnode.Service,
		},
	}
}

// publication is a service on the security server, with its one consumer.
type publication struct {
	service     xroad.ServiceID
	baseURL     string
	providerKey tls.Certificate
	consumer    xroad.ClientID
}

// publish registers a service from its description, and lets its consumer call it.
func (d *demo) publish(ctx context.Context, p publication) error {
	d.securityServer.Grant(p.consumer, p.service)
	return d.securityServer.AddService(ctx, xroadtest.Service{
		ID:             p.service,
		DescriptionURL: p.baseURL + "/openapi.yaml",
		Certificates:   xroad.Pins{p.providerKey.Leaf},
	})
}
