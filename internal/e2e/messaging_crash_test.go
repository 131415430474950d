package e2e_test

import (
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

// crashingPair is a portal that sends and a clinic that receives, with the faults that can strike them.
type crashingPair struct {
	*healthNetwork
	// secondPortal is another node on the portal's database.
	portal, secondPortal, clinic installation
	sender, receiver             *harness.Process
	outgoing, incoming           apitest.Client
	// extraLetters counts the letters that the faults have posted themselves.
	extraLetters int
}

func startCrashingPair(t *testing.T) *crashingPair {
	t.Helper()
	c := &crashingPair{healthNetwork: newHealthNetwork(t)}
	// The time-out also sets the lease that a killed node leaves behind. A batch that overruns it is only tried again.
	settings := messagingSettings{section: "send_timeout: 3s"}
	// The server ends a frozen node's transaction soon, so that its locks do not hold the other up.
	portalsDatabase := testenv.Postgres(t) + "&idle_in_transaction_session_timeout=3s"
	c.portal = c.install(portalsDatabase, health.Portal, settings)
	c.secondPortal = c.install(portalsDatabase, health.Portal, settings)
	c.clinic = c.install(testenv.SQLite(t), health.Clinic, settings)
	c.sender = c.portal.serve()
	c.receiver = c.clinic.serve()
	c.outgoing = c.portal.admin("/messaging/v1")
	c.incoming = c.clinic.admin("/messaging/v1")
	return c
}

func noMessageIs(api apitest.Client, state string) bool {
	return !strings.Contains(api.Get("/messages?limit=1&state="+state).Body, "msgId")
}

func (c *crashingPair) postExtraLetter(api apitest.Client) {
	postLetter(c.t, api)
	c.extraLetters++
}

func (c *crashingPair) killSender() {
	c.sender.Kill()
	c.sender = c.portal.serve()
}

// killReceiver first waits for a message to arrive, so that the receiver too is killed in mid-stream.
func (c *crashingPair) killReceiver() {
	before := countMessages(c.incoming, "")
	c.postExtraLetter(c.outgoing)
	waitFor(c.t, "the receiver to be at work", func() bool { return countMessages(c.incoming, "") > before })
	c.receiver.Kill()
	c.receiver = c.clinic.serve()
}

// killBroker stops the receiver first, so that the broker crashes while it alone has a message.
func (c *crashingPair) killBroker() {
	c.receiver.Kill()
	c.postExtraLetter(c.outgoing)
	waitFor(c.t, "it to be on the queue", func() bool { return noMessageIs(c.outgoing, "queued") })
	require.NoError(c.t, c.broker.Restart(c.t.Context()))
	c.receiver = c.clinic.serve()
}

func (c *crashingPair) killBoth() {
	c.sender.Kill()
	c.receiver.Kill()
	c.sender = c.portal.serve()
	c.receiver = c.clinic.serve()
}

func (c *crashingPair) freezeSender() {
	c.sender.Signal(syscall.SIGSTOP)
	defer c.sender.Signal(syscall.SIGCONT)
	c.secondPortal.serve()
	api := c.secondPortal.admin("/messaging/v1")
	c.postExtraLetter(api)
	waitFor(c.t, "another node to send what the frozen one has claimed", func() bool {
		return noMessageIs(api, "queued")
	})
}

func TestKillingSenderReceiverAndBrokerLosesAndDoublesNothing(t *testing.T) {
	const perFault = 500
	c := startCrashingPair(t)
	faults := []func(){c.killSender, c.killReceiver, c.killBroker, c.killBoth, c.freezeSender}
	for _, fault := range faults {
		letters := startPosting(t, c.outgoing, perFault)
		testenv.WaitFor(t, "messages to be on their way", func() bool { return letters.begun.Load() > perFault/2 })
		fault()
		letters.wait()
	}
	waitFor(t, "every receipt", func() bool {
		return noMessageIs(c.outgoing, "queued") && noMessageIs(c.outgoing, "sent")
	})
	messages := len(faults)*perFault + c.extraLetters
	require.Equal(t, messages, countMessages(c.outgoing, ""))
	require.Equal(t, messages, countMessages(c.outgoing, "state=acknowledged"))
	require.Equal(t, messages, countMessages(c.incoming, ""))
	require.Equal(t, messages, countMessages(c.incoming, "state=received"))
	c.incoming.Get("/dead-letters").Expect(200, `"deadLetters":[]`)
	c.outgoing.Get("/errors").Expect(200, `"errors":[]`)
}
