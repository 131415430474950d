package e2e_test

import (
	"crypto"
	"crypto/x509"
	"encoding/binary"
	"fmt"
	"net"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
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
		for packet := make([]byte, 48); ; {
			_, client, err := socket.ReadFrom(packet)
			if err != nil {
				return
			}
			const version4Server, stratum, secondsTo1970 = 0x24, 2, 2_208_988_800
			packet[0], packet[1] = version4Server, stratum
			copy(packet[24:32], packet[40:48])
			for _, at := range []int{16, 32, 40} {
				binary.BigEndian.PutUint64(packet[at:], uint64(time.Now().Add(offset).Unix()+secondsTo1970)<<32)
			}
			_, _ = socket.WriteTo(packet, client)
		}
	}()
	return socket.LocalAddr().String()
}

// The portal finds the clinic in the registry, and moves from PEM to PKCS#12. The clinic has the portal in its configuration, and moves into an HSM.
func TestBothSidesChangeKeysInAStreamWithoutARestart(t *testing.T) {
	softhsm, module := testenv.Program(t, "softhsm2-util", "softhsm2"), testenv.Program(t, "libsofthsm2.so", "softhsm2", "/usr/lib*/softhsm/libsofthsm2.so")
	testenv.Program(t, "openssl", "openssl")
	n, root := newHealthNetwork(t), testenv.Party(t, "registers", nil, health.AsAuthority)
	issued := map[string]keys.Key{}
	for file, name := range map[string]string{"clinic1": "clinic", "portal1": "portal", "clinic2": "ehs", "portal2": "vis3"} {
		issued[file] = testenv.Party(t, name, &root, func(c *x509.Certificate) { c.NotBefore = c.NotBefore.Add(time.Duration(file[6]-'0') * time.Minute) })
		n.save(file, issued[file])
	}
	n.save("root", root)
	in := func(text string) string { return strings.ReplaceAll(text, "DIR", n.dir) }
	testenv.Output(t, "openssl", strings.Fields(in("pkcs12 -export -legacy -in DIR/portal2.pem -inkey DIR/portal2.key -certfile DIR/root.pem -passout pass:blåbær -out DIR/portal2.p12"))...)
	t.Setenv("SOFTHSM2_CONF", testenv.WriteTemp(t, "softhsm2.conf", []byte("directories.tokendir = "+t.TempDir())))
	testenv.Output(t, softhsm, "--init-token", "--free", "--label", "test", "--pin", "1234", "--so-pin", "5678")
	testenv.Output(t, softhsm, "--import", in("DIR/clinic2.key"), "--token", "test", "--label", "clinic", "--id", "01", "--pin", "1234")

	registry := health.NewRegistry(testenv.Certificate(t, "ais").PrivateKey.(crypto.Signer).Public())
	server := httptest.NewServer(registry)
	t.Cleanup(server.Close)
	publish := func(key keys.Key) {
		registry.Publish(amqpprofile.Party{ID: health.Clinic, Queues: health.Queues(health.Clinic), Signing: key.Chain, Encryption: key.Chain})
	}
	publish(issued["clinic1"])
	party := func(id amqpprofile.HERID, key, more string) installation {
		return install(t, "ais", testenv.SQLite(t), in(fmt.Sprintf("messaging: {broker: {url: %q}, tick: 200ms, trust: {roots: [DIR/root.pem]}, %s,\n"+
			"own: [{her_id: %d, signing: [{certificate: DIR/%[4]s.pem, key: DIR/%[4]s.key}], decryption: [{certificate: DIR/%[4]s.pem, key: DIR/%[4]s.key}]}]}", n.broker.URL("NS"), more, id, key)))
	}
	portal := party(health.Portal, "portal1", fmt.Sprintf("registry: {url: %q, authority: %[1]q, client_id: %s, client_key: tls.key}", server.URL, health.ClientID))
	clinic := party(health.Clinic, "clinic1", "ntp_server: "+startTimeServer(t, time.Hour)+", peers: [{her_id: 900002, signing: [DIR/portal1.pem], encryption: [DIR/portal1.pem]}]")
	portal.serve()
	clinic.watched().serve() // The race detector watches the side that reloads the most.
	edit := func(i installation, old, replacement, shows string) {
		config, err := os.ReadFile(i.config)
		require.NoError(t, err)
		require.NoError(t, os.Rename(i.write("next.yaml", strings.ReplaceAll(string(config), old, in(replacement))), i.config))
		waitFor(t, "the change to be taken up", func() bool { return strings.Contains(i.admin("/messaging/v1").Get("/status").Body, shows) })
	}
	thumbprint := func(name string) string { return cms.Thumbprint(issued[name].Certificate()) }
	inHSM := fmt.Sprintf(`{certificate: DIR/clinic2.pem, pkcs11: {module: %q, token: test, pin: "1234", key_label: clinic}}, `, module)

	const perStep = 4
	steps := []func(){
		func() {},
		func() {
			edit(portal, "decryption: [", "decryption: [{pkcs12: DIR/portal2.p12, password: blåbær}, ", thumbprint("portal2"))
		},
		func() { edit(clinic, "portal1.pem]", "portal1.pem, DIR/portal2.pem]", thumbprint("portal2")) },
		func() {
			edit(portal, " signing: [{", " signing: [{pkcs12: DIR/portal2.p12, password: blåbær}, {", thumbprint("portal2")+`","use":"signing`)
		},
		func() { edit(clinic, "decryption: [", "decryption: ["+inHSM, thumbprint("clinic2")) },
		func() { publish(issued["clinic2"]) },
		func() {
			edit(clinic, " signing: [{", " signing: ["+inHSM+"{", thumbprint("clinic2")+`","use":"signing`)
		},
		func() {},
		func() {},
	}
	outgoing := portal.admin("/messaging/v1")
	for i, step := range steps {
		wait := postAll(t, outgoing, perStep, new(atomic.Int64))
		step()
		wait()
		waitFor(t, "the earlier receipts", func() bool { return countMessages(outgoing, "state=acknowledged") > i*perStep })
	}
	waitFor(t, "every receipt", func() bool { return countMessages(outgoing, "state=acknowledged") == len(steps)*perStep })
	outgoing.Get("/errors").Expect(200, `"errors":[]`)
	require.Equal(t, 2, registry.Asked("/api/v1/certificate/900001/encryption"))
	status := clinic.run("messaging", "status")
	require.Regexp(t, "our clock is (59m|1h).* behind the NTP server", status.Stdout)
	require.Equal(t, 1, status.ExitCode)
}
