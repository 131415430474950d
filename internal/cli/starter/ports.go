package starter

import (
	"context"
	"fmt"
	"math"
	"net"
	"slices"

	"github.com/roadside-xroad/roadside/internal/cli/command"
)

// usualPorts are the defaults of the listeners, by the names of their sections.
var usualPorts = map[string]int{
	"admin":           8080,
	"consume":         8090,
	"xroad":           8443,
	"security_server": 8444,
	"control":         8450,
	"registers":       8452,
	"isds":            8453,
	"time_stamps":     8454,
	"ehs":             8456,
	"back_end":        8457,
	"health_network":  8458,
}

// ports gives each listener of a trial its address.
type ports struct {
	// wanted has the ports that are still to be handed out, or is empty for the usual ones.
	wanted    []int
	taken     []int
	addresses map[string]string
	listen    func() (net.Listener, error)
	// held keeps the free ports open until all are chosen, so that none comes up twice.
	held []net.Listener
}

func newPorts(ctx context.Context, wanted []int) *ports {
	listen := func() (net.Listener, error) { return new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0") }
	return &ports{wanted: wanted, addresses: map[string]string{}, listen: listen}
}

func (p *ports) address(listener string) (address string, err error) {
	if p.addresses[listener] == "" {
		p.addresses[listener], err = p.next(listener)
	}
	return p.addresses[listener], err
}

func (p *ports) next(listener string) (string, error) {
	if len(p.wanted) == 0 {
		return loopback(usualPorts[listener]), nil
	}
	port := p.wanted[0]
	if port == 0 {
		return p.holdFree()
	}
	if port < 0 || port > math.MaxUint16 {
		return "", command.Usagef("--port would give %s the port %d; want from 1 to 65535", listener, port)
	}
	if slices.Contains(p.taken, port) {
		return "", command.Usagef("--port would give the port %d to two listeners; list more, each once", port)
	}
	p.taken = append(p.taken, port)
	p.wanted = p.wanted[1:]
	if len(p.wanted) == 0 {
		p.wanted = []int{port + 1}
	}
	return loopback(port), nil
}

func (p *ports) holdFree() (string, error) {
	socket, err := p.listen()
	if err != nil {
		return "", err
	}
	p.held = append(p.held, socket)
	return socket.Addr().String(), nil
}

func (p *ports) release() {
	for _, socket := range p.held {
		_ = socket.Close() // Nothing was written to it.
	}
}

func loopback(port int) string { return fmt.Sprintf("127.0.0.1:%d", port) }
