package e2e_test

import (
	"crypto"
	"crypto/x509"
	"encoding/binary"
	"fmt"
	"net"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/pki/cms"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// startTimeServer answers NTP from a clock that is ahead by an offset.
func startTimeServer(t *testing.T, offset time.Duration) string {
	t.Helper()
	socket, err := new(net.ListenConfig).ListenPacket(t.Context(), "udp", "127.0.0.1:0")
	require.NoError(t, err)
	t.Cleanup(func() { _ = socket.Close() })
	go func() {
		request := make([]byte, 48)
		for {
			_, client, err := socket.ReadFrom(request)
			if err != nil {
				return
			}
			_, _ = socket.WriteTo(ntpAnswer(request, time.Now().Add(offset)), client)
		}
	}()
	return socket.LocalAddr().String()
}

func ntpAnswer(request []byte, now time.Time) []byte {
	const (
		version4Server = 0x24
		stratum        = 2
		secondsTo1970  = 2_208_988_800
	)
	// These are the offsets of a packet's four timestamps (RFC 5905, section 7.3).
	const (
		reference = 16
		origin    = 24
		receive   = 32
		transmit  = 40
	)
	answer := slices.Clone(request)
	answer[0] = version4Server
	answer[1] = stratum
	copy(answer[origin:receive], request[transmit:])
	for _, at := range []int{reference, receive, transmit} {
		binary.BigEndian.PutUint64(answer[at:], uint64(now.Unix()+secondsTo1970)<<32)
	}
	return answer
}

// keyChange is the two parties, each with a first key in use and a second one to change to.
//
// The portal finds the clinic in the registry, and moves from PEM to PKCS#12.
// The clinic has the portal in its configuration, and moves into an HSM.
type keyChange struct {
	*healthNetwork
	hsm      softHSM
	registry *health.Registry
	// issued has the keys clinic1, clinic2, portal1 and portal2, which are also saved under those names.
	issued         map[string]keys.Key
	portal, clinic installation
}

// In the texts of a keyChange, DIR stands for the folder with the keys.
const keyChangeSection = `messaging: {broker: {url: %[1]q}, tick: 50ms, trust: {roots: [DIR/root.pem]}, %[2]s,
  own: [{her_id: %[3]d, signing: [{certificate: DIR/%[4]s.pem, key: DIR/%[4]s.key}],
    decryption: [{certificate: DIR/%[4]s.pem, key: DIR/%[4]s.key}]}]}`

func newKeyChange(t *testing.T) *keyChange {
	t.Helper()
	hsm := newSoftHSM(t)
	testenv.Program(t, "openssl", "openssl")
	k := &keyChange{healthNetwork: newHealthNetwork(t), hsm: hsm, issued: map[string]keys.Key{}}
	k.issueKeys()

	k.registry = health.NewRegistry(testenv.Certificate(t, "ais").PrivateKey.(crypto.Signer).Public())
	server := httptest.NewServer(k.registry)
	t.Cleanup(server.Close)
	k.publishClinic("clinic1")

	const registry = "registry: {url: %[1]q, authority: %[1]q, client_id: %[2]s, client_key: tls.key}"
	k.portal = k.installParty(health.Portal, "portal1", fmt.Sprintf(registry, server.URL, health.ClientID))
	const peers = "peers: [{her_id: 900002, signing: [DIR/portal1.pem], encryption: [DIR/portal1.pem]}]"
	k.clinic = k.installParty(health.Clinic, "clinic1", "ntp_server: "+startTimeServer(t, time.Hour)+", "+peers)
	return k
}

func (k *keyChange) issueKeys() {
	root := testenv.Party(k.t, "registers", nil, health.AsAuthority)
	k.save("root", root)
	// A second certificate begins later than the first, since that is how the newer one is told.
	for _, key := range []struct {
		name, privateKeyOf string
		beginsLater        time.Duration
	}{
		{"clinic1", "clinic", time.Minute},
		{"portal1", "portal", time.Minute},
		{"clinic2", "ehs", 2 * time.Minute},
		{"portal2", "vis3", 2 * time.Minute},
	} {
		postpone := func(c *x509.Certificate) { c.NotBefore = c.NotBefore.Add(key.beginsLater) }
		k.issued[key.name] = testenv.Party(k.t, key.privateKeyOf, &root, postpone)
		k.save(key.name, k.issued[key.name])
	}
	testenv.Output(k.t, "openssl", "pkcs12", "-export", "-legacy",
		"-in", k.expand("DIR/portal2.pem"),
		"-inkey", k.expand("DIR/portal2.key"),
		"-certfile", k.expand("DIR/root.pem"),
		"-passout", "pass:blåbær",
		"-out", k.expand("DIR/portal2.p12"))
	k.hsm.importKey("clinic", k.expand("DIR/clinic2.key"))
}

func (k *keyChange) expand(text string) string { return strings.ReplaceAll(text, "DIR", k.dir) }

func (k *keyChange) installParty(id amqpprofile.HERID, key, moreKeys string) installation {
	section := fmt.Sprintf(keyChangeSection, k.broker.URL("NS"), moreKeys, id, key)
	return install(k.t, "ais", testenv.SQLite(k.t), k.expand(section))
}

func (k *keyChange) publishClinic(key string) {
	k.registry.Publish(amqpprofile.Party{
		ID:         health.Clinic,
		Queues:     health.Queues(health.Clinic),
		Signing:    k.issued[key].Chain,
		Encryption: k.issued[key].Chain,
	})
}

// edit changes a running party's configuration, and waits until its status shows a text.
func (k *keyChange) edit(party installation, old, replacement, shows string) {
	party.editConfig(old, k.expand(replacement))
	awaitText(k.t, party.admin("/messaging/v1"), "/status", shows)
}

// steps returns what happens during each part of the stream. In some parts nothing does.
func (k *keyChange) steps() []func() {
	const inPKCS12 = "{pkcs12: DIR/portal2.p12, password: blåbær}, "
	const inModule = `{certificate: DIR/clinic2.pem, pkcs11: {module: %q, token: test, pin: %q, key_label: clinic}}, `
	inHSM := fmt.Sprintf(inModule, k.hsm.module, hsmPIN)
	const forSigning = `","use":"signing`
	portal2 := cms.Thumbprint(k.issued["portal2"].Certificate())
	clinic2 := cms.Thumbprint(k.issued["clinic2"].Certificate())
	nothing := func() {}
	return []func(){
		nothing,
		func() { k.edit(k.portal, "decryption: [", "decryption: ["+inPKCS12, portal2) },
		func() { k.edit(k.clinic, "portal1.pem]", "portal1.pem, DIR/portal2.pem]", portal2) },
		func() { k.edit(k.portal, " signing: [{", " signing: ["+inPKCS12+"{", portal2+forSigning) },
		func() { k.edit(k.clinic, "decryption: [", "decryption: ["+inHSM, clinic2) },
		func() { k.publishClinic("clinic2") },
		func() { k.edit(k.clinic, " signing: [{", " signing: ["+inHSM+"{", clinic2+forSigning) },
		nothing,
		nothing,
	}
}

func TestBothSidesChangeKeysInAStreamWithoutARestart(t *testing.T) {
	const perStep = 25
	k := newKeyChange(t)
	k.portal.serve()
	k.clinic.watched().serve() // The race detector watches the side that reloads the most.
	outgoing := k.portal.admin("/messaging/v1")
	acknowledged := func() int { return countMessages(outgoing, "state=acknowledged") }

	steps := k.steps()
	for i, step := range steps {
		letters := startPosting(t, outgoing, perStep)
		step()
		letters.wait()
		waitFor(t, "the earlier receipts", func() bool { return acknowledged() > i*perStep })
	}
	waitFor(t, "every receipt", func() bool { return acknowledged() == len(steps)*perStep })
	outgoing.Get("/errors").Expect(200, `"errors":[]`)
	require.Equal(t, 2, k.registry.Asked("/api/v1/certificate/900001/encryption"))
	status := k.clinic.run("messaging", "status")
	require.Regexp(t, "our clock is (59m|1h).* behind the NTP server", status.Stdout)
	require.Equal(t, 1, status.ExitCode)
}
