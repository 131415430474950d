package demo

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/node"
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
	portTimeStamps
	portRecords
	portCount
)

// mainParty is VIS3, FAIS and a health portal in one node, so that one console shows every job.
const mainParty = "main"

// demo is what the samples of all services share.
type demo struct {
	app  *command.App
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
	main           *node.Node
	securityServer *xroadtest.Server
	nodes          *errgroup.Group
	cleanups       []func()
}

func (d *demo) run(parent context.Context) error {
	d.out = d.app.Stdout
	if d.app.JSON {
		d.out = d.app.Stderr
	}
	ctx, stop := context.WithCancel(parent)
	d.nodes, ctx = errgroup.WithContext(ctx)
	playErr := d.play(ctx)
	stop()
	nodesErr := d.nodes.Wait()
	for _, cleanup := range slices.Backward(d.cleanups) {
		cleanup()
	}
	// Ctrl-C is how a demo that keeps running ends.
	if parent.Err() != nil && !d.once {
		return nil
	}
	return errors.Join(playErr, nodesErr)
}

func (d *demo) atEnd(cleanup func()) { d.cleanups = append(d.cleanups, cleanup) }

// prepare makes the folder, the security server and the main node's key.
func (d *demo) prepare() error {
	if err := d.makeFolder(); err != nil {
		return err
	}
	certificate, err := d.identity("security-server")
	if err != nil {
		return err
	}
	settings := xroadtest.Config{Listen: d.address(portSecurityServer), Certificate: &certificate}
	if d.securityServer, err = xroadtest.Start(settings); err != nil {
		return withPortHint(err)
	}
	d.atEnd(d.securityServer.Close)
	d.mainKey, err = d.identity(mainParty)
	return err
}

func (d *demo) makeFolder() (err error) {
	d.temporary = d.dir == ""
	if d.temporary {
		if d.dir, err = os.MkdirTemp("", "roadside-demo-"); err != nil {
			return err
		}
		d.atEnd(func() { _ = os.RemoveAll(d.dir) }) // It is only a temporary folder.
	}
	if d.dir, err = filepath.Abs(d.dir); err != nil {
		return err
	}
	return os.MkdirAll(d.dir, 0o750)
}

func (d *demo) address(offset int) string {
	if d.port == 0 {
		return "127.0.0.1:0"
	}
	return fmt.Sprintf("127.0.0.1:%d", d.port+offset)
}

func withPortHint(err error) error { return fmt.Errorf("%w; choose other ports with --port", err) }
