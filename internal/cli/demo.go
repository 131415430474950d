package cli

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

// What listens in the demo, as offsets from --port.
const (
	portMainAdmin = iota
	portEHSAdmin
	portEHSXRoad
	portSecurityServer
	portMainXRoad
	portRegisters
	portISDS
	portClinicAdmin
	demoPorts
)

const (
	defaultDemoPort = 8080
	demoMarker      = ".roadside-demo"
	// mainParty is VIS3, FAIS and a health portal in one node, so that one console shows every job.
	mainParty = "main"
)

const demoAdminConfig = `
admin:
  listen: %s
  tokens: [{name: demo, role: operator, token: %s}, {name: guest, role: viewer, token: %s}]`

const demoXRoadConfig = `
xroad:
  listen: %s
  certificate: tls.pem
  key: tls.key
  security_server_certificates: [../security-server/tls.pem]`

// demo is real nodes, wired from real configuration files, around stand-ins.
type demo struct {
	app  *app
	out  io.Writer
	dir  string
	port int
	once bool
	// temporary is true if dir is removed at the end.
	temporary bool
	brokerURL string
	// inProcess stands in for a broker if there is no URL.
	inProcess broker.Broker

	token, ticket  string
	mainKey        tls.Certificate
	main           *node
	securityServer *xroadtest.Server
	nodes          *errgroup.Group
	cleanups       []func()
}

func (a *app) demoCommand() *cobra.Command {
	d := &demo{app: a, token: rand.Text(), ticket: rand.Text()}
	var topology bool
	var cmd *cobra.Command
	cmd = command("demo", "Run every service on this machine, around stand-ins for the government's systems", func(ctx context.Context, _ []string) error {
		if topology && d.brokerURL == "" {
			return usagef("--topology needs --broker")
		} else if topology {
			return a.printTopology(d.brokerURL, demoQueues...)
		}
		if d.once && !cmd.Flags().Changed("port") {
			d.port = 0
		}
		if d.port < 0 || d.port+demoPorts > 1<<16 {
			return usagef("--port %d leaves no room for %d ports", d.port, demoPorts)
		}
		if a.json && !d.once {
			return usagef("--json needs --once")
		}
		if err := d.checkBroker(ctx); err != nil {
			return err
		}
		return d.run(ctx)
	})
	flags := cmd.Flags()
	flags.StringVar(&d.dir, "dir", "", "keep the configurations, keys, databases and logs in `DIR`, not in a temporary folder")
	flags.IntVar(&d.port, "port", defaultDemoPort, "the first `PORT`, an admin listener; the rest take the next ones; 0 takes free ones")
	flags.BoolVar(&d.once, "once", false, "mirror 300,000 facts, compare the two copies, run the other samples, and exit")
	flags.StringVar(&d.brokerURL, "broker", "", "send the health messages through the RabbitMQ at this `URL`, not through in-process queues")
	flags.BoolVar(&topology, "topology", false, "print the definitions that --broker needs, and exit")
	return a.withJSON(cmd)
}

func (d *demo) run(parent context.Context) error {
	if d.out = d.app.stdout; d.app.json {
		d.out = d.app.stderr
	}
	ctx, stop := context.WithCancel(parent)
	d.nodes, ctx = errgroup.WithContext(ctx)
	err := d.prepare()
	if err == nil {
		err = d.play(ctx)
	}
	stop()
	err = errors.Join(err, d.nodes.Wait())
	for _, cleanup := range slices.Backward(d.cleanups) {
		cleanup()
	}
	if parent.Err() != nil && !d.once { // Ctrl-C is how this demo ends.
		return nil
	}
	return err
}

func (d *demo) prepare() (err error) {
	if d.temporary = d.dir == ""; d.temporary {
		if d.dir, err = os.MkdirTemp("", "roadside-demo-"); err != nil {
			return err
		}
		d.cleanups = append(d.cleanups, func() { _ = os.RemoveAll(d.dir) }) // It is only a temporary folder.
	}
	if d.dir, err = filepath.Abs(d.dir); err != nil {
		return err
	}
	if err := os.MkdirAll(d.dir, 0o750); err != nil {
		return err
	}
	certificate, err := d.identity("security-server")
	if err != nil {
		return err
	}
	d.securityServer, err = xroadtest.Start(xroadtest.Config{Listen: d.address(portSecurityServer), Certificate: &certificate})
	if err != nil {
		return withPortHint(err)
	}
	d.cleanups = append(d.cleanups, d.securityServer.Close)
	d.mainKey, err = d.identity(mainParty)
	return err
}

func (d *demo) address(offset int) string {
	if d.port == 0 {
		return "127.0.0.1:0"
	}
	return fmt.Sprintf("127.0.0.1:%d", d.port+offset)
}

// identity makes a party's folder with a new key. A folder that the demo did
// not make may hold somebody's real key, and is refused.
func (d *demo) identity(party string) (tls.Certificate, error) {
	folder := filepath.Join(d.dir, party)
	if _, err := os.Stat(filepath.Join(folder, demoMarker)); err != nil {
		if err := os.Mkdir(folder, 0o750); err != nil {
			return tls.Certificate{}, fmt.Errorf("%w; the demo writes only into folders of its own, so choose another --dir", err)
		}
		if err := os.WriteFile(filepath.Join(folder, demoMarker), nil, 0o600); err != nil {
			return tls.Certificate{}, err
		}
	}
	certificate, err := xroad.GenerateCertificate(party+" (demo)", "localhost", "127.0.0.1")
	if err != nil {
		return tls.Certificate{}, err
	}
	return certificate, pemfile.Write(filepath.Join(folder, "tls"), certificate)
}

func (d *demo) identities(parties ...string) (keys map[string]tls.Certificate, err error) {
	keys = map[string]tls.Certificate{}
	for _, party := range parties {
		if keys[party], err = d.identity(party); err != nil {
			return nil, err
		}
	}
	return keys, nil
}

func withPortHint(err error) error { return fmt.Errorf("%w; choose other ports with --port", err) }

func (d *demo) configure(party, yaml string) (*config.Config, error) {
	path := filepath.Join(d.dir, party, config.DefaultFile)
	if err := os.WriteFile(path, []byte(strings.TrimLeft(yaml, "\n")), 0o600); err != nil {
		return nil, err
	}
	return config.Load(path, config.ForServing)
}

// start runs a party's node, as serve would, with an admin listener and the given sections.
func (d *demo) start(ctx context.Context, party string, adminPort int, sections ...string) (*node, error) {
	cfg, err := d.configure(party, fmt.Sprintf(demoAdminConfig, d.address(adminPort), d.token, rand.Text())+strings.Join(sections, ""))
	if err != nil {
		return nil, err
	}
	logs, err := os.OpenFile(filepath.Join(d.dir, party, "roadside.log"), os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	d.cleanups = append(d.cleanups, func() { _ = logs.Close() }) // It is only a demo's log.
	n, err := openNode(ctx, cfg, logs)
	if err != nil {
		return nil, err
	}
	d.cleanups, n.broker = append(d.cleanups, n.close), d.inProcess
	n.tickets = []auth.Token{{Name: "demo", Secret: d.ticket, Role: auth.Operator}}
	if err := n.listen(ctx); err != nil {
		return nil, withPortHint(err)
	}
	d.nodes.Go(func() error { return n.run(ctx) })
	return n, nil
}

// quoted returns a path in the demo's folder, ready for a shell.
func (d *demo) quoted(parts ...string) string {
	path := filepath.Join(append([]string{d.dir}, parts...)...)
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}

// publish registers a service from its description, and lets a consumer call it.
func (d *demo) publish(ctx context.Context, service xroad.ServiceID, base string, provider tls.Certificate, consumer xroad.ClientID) error {
	d.securityServer.Grant(consumer, service)
	return d.securityServer.AddService(ctx, xroadtest.Service{ID: service, DescriptionURL: base + "/openapi.yaml", Certificates: xroad.Pins{provider.Leaf}})
}

func (d *demo) curlThroughXRoad(party string, client, provider xroad.ClientID) string {
	return fmt.Sprintf("curl -sS --cacert %s --cert %s --key %s -H 'X-Road-Client: %s' %s/r1/%s",
		d.quoted("security-server", "tls.pem"), d.quoted(party, "tls.pem"), d.quoted(party, "tls.key"), client, d.securityServer.URL(), provider)
}

func (d *demo) curlAsOperator() string { return "curl -sS -H 'Authorization: Bearer " + d.token + "'" }

func (d *demo) consoleLink(n *node) string {
	return n.admin.URL() + server.ConsoleBase + "/sign-in?ticket=" + d.ticket
}
