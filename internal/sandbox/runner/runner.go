// Package runner starts the stand-ins that a sandbox's file asks for, and lets a program in any language
// steer them over HTTP. It keeps nothing but the certificates that it makes.
package runner

import (
	"context"
	"fmt"
	"io"
	"log"
	"slices"
	"sync"

	"github.com/roadside-xroad/roadside/internal/config"
)

// runner is one run of the sandbox.
type runner struct {
	config *config.Sandbox
	// out begins each line by saying that it is a stand-in's.
	out       *log.Logger
	control   *control
	startPeer StartPeer
	// registrations are those of the services whose descriptions come from their providers.
	registrations []*registration

	background sync.WaitGroup
	cleanups   []func()
}

// Run starts the stand-ins, says on out where they listen, and stops them when ctx ends.
func Run(ctx context.Context, settings *config.Sandbox, out io.Writer, startPeer StartPeer) error {
	ctx, cancel := context.WithCancel(ctx)
	r := &runner{config: settings, out: log.New(out, "stand-in ", 0), control: newControl(), startPeer: startPeer}
	defer r.stop()
	defer cancel()
	// The control listener comes last, so that an answer from it means that all are ready.
	starts := []func(context.Context) error{
		r.startEHS, r.startBackEnd, r.startHealthNetwork, r.startSecurityServer,
		r.startCollector, r.startRegisters, r.startISDS, r.startTimeStamps, r.startRecords,
		r.startControl,
	}
	for _, start := range starts {
		if err := start(ctx); err != nil {
			return err
		}
	}
	r.out.Println("sandbox: ready. None of this is the real system, so send it no real data. Ctrl-C stops it.")
	<-ctx.Done()
	return nil
}

func (r *runner) atEnd(cleanup func()) { r.cleanups = append(r.cleanups, cleanup) }

func (r *runner) stop() {
	r.background.Wait()
	for _, cleanup := range slices.Backward(r.cleanups) {
		cleanup()
	}
}

// announce says where a section's stand-in listens.
func (r *runner) announce(section, address string) {
	r.control.addresses[section] = address
	r.say(section, "listens at %s", address)
}

// say prints a line in the name of a section's stand-in.
func (r *runner) say(section, format string, args ...any) {
	r.out.Printf("%s: %s", section, fmt.Sprintf(format, args...))
}

func cannotListen(address config.Source, err error) error {
	return address.Errorf("%w; choose another address, or port 0 for a free one", err)
}
