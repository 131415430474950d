package e2e_test

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
	"github.com/roadside-xroad/roadside/xroad"
)

type nodeState int

const (
	nodeDown nodeState = iota
	nodeUp
	nodeFrozen
)

// clusterNode is one node through all its lives. Any goroutine may kill, freeze and thaw it, but only the test's own
// revives it.
type clusterNode struct {
	installation
	xroadAddress, proxyAddress string

	mu      sync.Mutex
	state   nodeState
	process *harness.Process
}

// change sends a signal if the node is in a state, and reports whether it was.
func (n *clusterNode) change(from, to nodeState, signal syscall.Signal) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.state != from {
		return false
	}
	n.process.Signal(signal)
	n.state = to
	return true
}

func (n *clusterNode) kill() bool   { return n.change(nodeUp, nodeDown, syscall.SIGKILL) }
func (n *clusterNode) freeze() bool { return n.change(nodeUp, nodeFrozen, syscall.SIGSTOP) }
func (n *clusterNode) thaw()        { n.change(nodeFrozen, nodeUp, syscall.SIGCONT) }

func (n *clusterNode) is(state nodeState) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.state == state
}

func (n *clusterNode) isUp() bool { return n.is(nodeUp) }

// revive starts the node if it is down. All its lives write to one log.
func (n *clusterNode) revive() {
	n.t.Helper()
	if !n.is(nodeDown) {
		require.False(n.t, n.process.Exited(), "a node has ended by itself")
		return
	}
	if n.process != nil {
		n.process.Kill() // This waits for the end.
	}
	process, err := harness.Start(n.path("log"), n.binary(n.t), "serve", "--config", n.config)
	require.NoError(n.t, err)
	n.process = process
	for _, address := range []string{n.adminAddress, n.xroadAddress, n.proxyAddress} {
		require.NoError(n.t, process.AwaitListening(n.t.Context(), address))
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.state = nodeUp
}

var troubleLine = regexp.MustCompile(`.*"level":"(WARN|ERROR)".*"(cause|error)".*\n`)

// end kills the node, and shows its last troubles if the test has failed.
func (n *clusterNode) end() {
	if n.process == nil {
		return
	}
	n.process.Kill()
	log := n.process.Log()
	if _, stack, panicked := strings.Cut(log, "panic"); panicked {
		n.t.Errorf("a node has panicked: %.6000s", stack)
	}
	if n.t.Failed() {
		troubles := strings.Join(troubleLine.FindAllString(log, -1), "")
		n.t.Logf("a node wrote:\n%s", troubles[max(0, len(troubles)-10_000):])
	}
}

// believesItLeads reports whether the last that the node has logged about a job is that it took the job over.
func (n *clusterNode) believesItLeads(job string) bool {
	log := n.process.Log()
	last := func(words string) int { return strings.LastIndex(log, fmt.Sprintf(`%s","job":%q`, words, job)) }
	return last("takes a job over") > max(last("lease"), last("stands by for a job"))
}

// entrance returns a client for one of a node's listeners, which hangs up when its patience ends.
type entrance func(n *clusterNode, patience time.Duration) apitest.Client

func byAdmin(n *clusterNode, patience time.Duration) apitest.Client {
	return apitest.NewClient(n.t, n.adminURL(), hangingUp(patience)).WithToken(adminToken)
}

func byProxy(n *clusterNode, patience time.Duration) apitest.Client {
	return apitest.NewClient(n.t, "http://"+n.proxyAddress, hangingUp(patience))
}

func byXRoad(client xroad.ClientID) entrance {
	return func(n *clusterNode, patience time.Duration) apitest.Client {
		transport := hangingUp(patience)
		certificate := testenv.Certificate(n.t, "security server")
		transport.TLSClientConfig = xroad.ClientTLSConfig(certificate, pinOf(n.t, "ehs"))
		return apitest.NewClient(n.t, "https://"+n.xroadAddress, transport).With(xroad.HeaderClient, client.String())
	}
}

// withKey adds an Idempotency-Key.
func (e entrance) withKey(key any) entrance {
	return func(n *clusterNode, patience time.Duration) apitest.Client {
		return e(n, patience).With("Idempotency-Key", fmt.Sprint(key))
	}
}

// hangingUp bounds the whole of a call, since a node can freeze in the middle of its answer.
func hangingUp(patience time.Duration) *http.Transport {
	dial := func(ctx context.Context, network, address string) (net.Conn, error) {
		deadline := time.Now().Add(patience)
		conn, err := (&net.Dialer{Deadline: deadline}).DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return conn, conn.SetDeadline(deadline)
	}
	return &http.Transport{DisableKeepAlives: true, DialContext: dial}
}
