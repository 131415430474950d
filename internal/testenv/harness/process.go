// Package harness runs real processes for the tests and the benchmark.
package harness

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

// Process is a child whose output goes to a file.
type Process struct {
	cmd     *exec.Cmd
	logPath string
	done    chan struct{}
	err     error
	peak    atomic.Int64
}

// Start starts a program, appending its output to the file at logPath.
func Start(logPath, program string, args ...string) (*Process, error) {
	log, err := os.OpenFile(logPath, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	cmd := exec.CommandContext(context.Background(), program, args...)
	cmd.Stdout = log
	cmd.Stderr = log
	p := &Process{cmd: cmd, logPath: logPath, done: make(chan struct{})}
	DieWithParent(p.cmd)
	if err := p.cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		defer close(p.done)
		p.err = p.cmd.Wait()
	}()
	return p, nil
}

// AwaitListening returns once the process accepts connections at address.
func (p *Process) AwaitListening(ctx context.Context, address string) error {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	for !p.Exited() && backoff.Sleep(ctx, 5*time.Millisecond) {
		if conn, err := new(net.Dialer).DialContext(ctx, "tcp", address); err == nil {
			return conn.Close()
		}
	}
	return fmt.Errorf("%s does not listen on %s:\n%s", p.cmd.Path, address, p.tail())
}

// Exited reports whether the process has ended.
func (p *Process) Exited() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

// Wait waits for the process to end, watching its memory meanwhile.
func (p *Process) Wait() error {
	for {
		p.PeakResidentBytes()
		select {
		case <-p.done:
			if p.err != nil {
				return fmt.Errorf("%s: %w:\n%s", p.cmd.Path, p.err, p.tail())
			}
			return nil
		case <-time.After(20 * time.Millisecond):
		}
	}
}

// Signal sends a signal, unless the process has ended.
func (p *Process) Signal(signal syscall.Signal) { _ = p.cmd.Process.Signal(signal) }

// PID returns the process's id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Stop asks the process to end, and waits for that.
func (p *Process) Stop() error {
	p.Signal(syscall.SIGTERM)
	return p.Wait()
}

// Kill ends the process with SIGKILL.
func (p *Process) Kill() {
	p.Signal(syscall.SIGKILL)
	<-p.done
}

// PeakResidentBytes returns the most memory that the process was seen to have
// had, or 0 off Linux. The exit status has a figure too, but that one starts
// at the parent's size.
func (p *Process) PeakResidentBytes() int64 {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.cmd.Process.Pid))
	var kilobytes int64
	if _, rest, ok := bytes.Cut(status, []byte("VmHWM:")); ok && !p.Exited() {
		_, _ = fmt.Sscan(string(rest), &kilobytes)
		p.peak.Store(kilobytes << 10)
	}
	return p.peak.Load()
}

// Log returns all that was written to the process's file.
func (p *Process) Log() string {
	log, _ := os.ReadFile(p.logPath)
	return string(log)
}

func (p *Process) tail() string {
	log := p.Log()
	return log[max(0, len(log)-4000):]
}
