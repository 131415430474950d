package e2e_test

import (
	"crypto"
	"crypto/rand"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"math/big"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
)

// protonPeer plays the portal with Qpid Proton and openssl cms, and none of our code on the wire.
type protonPeer struct {
	*healthNetwork
	// orders and answers are the input and output of testdata/proton_peer.py.
	orders  *json.Encoder
	answers *json.Decoder
	// api is the clinic's, which is the side under test.
	api apitest.Client
	// keyFiles are the paths of certificates with their keys, by what is special about them.
	keyFiles map[string]string
}

type protonMessage struct {
	amqpprofile.Envelope
	Data      []byte `json:"body"`
	UUIDTyped bool   `json:"uuidTyped"`
	Durable   bool   `json:"durable"`
}

// protonOrder has the script send a message to a queue, or take one from it if Message is nil.
type protonOrder struct {
	Queue   string         `json:"queue"`
	Message *protonMessage `json:"message"`
}

func (p *protonPeer) startScript() {
	const script = "testdata/proton_peer.py"
	python := exec.CommandContext(p.t.Context(), "/usr/bin/python3", script, p.broker.Address, "NS")
	orders, err := python.StdinPipe()
	require.NoError(p.t, err)
	answers, err := python.StdoutPipe()
	require.NoError(p.t, err)
	python.Stderr = os.Stderr
	p.orders = json.NewEncoder(orders)
	p.answers = json.NewDecoder(answers)
	require.NoError(p.t, python.Start())
	p.t.Cleanup(func() { _ = python.Wait() })
}

func (p *protonPeer) order(order protonOrder) (answer protonMessage) {
	p.t.Helper()
	require.NoError(p.t, p.orders.Encode(order))
	require.NoError(p.t, p.answers.Decode(&answer))
	return answer
}

func (p *protonPeer) send(queue string, message *protonMessage) {
	p.t.Helper()
	p.order(protonOrder{Queue: queue, Message: message})
}

func (p *protonPeer) take(queue string) protonMessage {
	p.t.Helper()
	return p.order(protonOrder{Queue: queue})
}

// openssl runs openssl cms. In the options, ${name} stands for an entry of keyFiles.
func (p *protonPeer) openssl(input []byte, options string) []byte {
	p.t.Helper()
	options = os.Expand(options, func(name string) string { return p.keyFiles[name] })
	args := []string{"cms", "-binary", "-in", testenv.WriteTemp(p.t, "in", input)}
	args = append(args, strings.Fields(options)...)
	return []byte(testenv.Output(p.t, "openssl", args...))
}

func (p *protonPeer) sign(document, signer, options string) []byte {
	const format = "-sign -nodetach -outform DER -signer ${%[1]s}.pem -inkey ${%[1]s}.key %[2]s"
	return p.openssl([]byte(document), fmt.Sprintf(format, signer, options))
}

func (p *protonPeer) encrypt(content []byte, recipient, options string) []byte {
	return p.openssl(content, fmt.Sprintf("-encrypt -aes256 -outform DER -recip ${%s}.pem %s", recipient, options))
}

// seal signs as the portal, and encrypts for the clinic.
func (p *protonPeer) seal(document string) []byte {
	return p.encrypt(p.sign(document, "portal", ""), "clinic", "")
}

// open decrypts and verifies what the clinic has sent, and checks its algorithms.
func (p *protonPeer) open(m protonMessage) []byte {
	p.t.Helper()
	require.Equal(p.t, amqpprofile.FullProtection.ContentType(), m.ContentType)
	require.Contains(p.t, string(p.openssl(m.Data, "-cmsout -inform DER -print")), "aes-256-cbc")
	signed := p.openssl(m.Data, "-decrypt -inform DER -recip ${portal}.pem -inkey ${portal}.key")
	require.Contains(p.t, string(p.openssl(signed, "-cmsout -inform DER -print")), "algorithm: sha256 ")
	return p.openssl(signed, "-verify -inform DER -purpose any -CAfile ${clinic}.pem")
}

func (p *protonPeer) takeReceipt() msghead.Document {
	p.t.Helper()
	m := p.take("900002_async")
	require.Equal(p.t, amqpprofile.SubjectAppRec, m.Subject)
	return msghead.Examine(p.open(m), nil)
}

func (p *protonPeer) thumbprint(name string) string {
	line := testenv.Output(p.t, "openssl", "x509", "-in", p.keyFiles[name]+".pem", "-noout", "-fingerprint", "-sha1")
	_, fingerprint, _ := strings.Cut(line, "=")
	return strings.ReplaceAll(strings.TrimSpace(fingerprint), ":", "")
}

func fromPortal(body []byte) *protonMessage {
	envelope := amqpprofile.NewEnvelope(uuid.NewString(), health.Portal, health.Clinic, health.Function)
	envelope.To = "900001_async"
	envelope.ReplyTo = "900002_async"
	envelope.ContentType = amqpprofile.FullProtection.ContentType()
	return &protonMessage{Envelope: envelope, Data: body}
}

// issuePeerKeys returns the portal's further signing certificates for the clinic's configuration,
// and the path of a CRL that revokes one of them.
func (p *protonPeer) issuePeerKeys() (known, crl string) {
	t := p.t
	root := testenv.Party(t, "registers", nil, health.AsAuthority)
	authority := testenv.Party(t, "broker", &root, health.AsAuthority)
	withWrongUsage := func(c *x509.Certificate) { c.KeyUsage = x509.KeyUsageDigitalSignature }
	issued := map[string]keys.Key{
		"issued":  testenv.Party(t, "portal", &authority, nil),
		"revoked": testenv.Party(t, "portal", &authority, nil),
		"expired": testenv.Party(t, "portal", nil, asExpired),
		"usage":   testenv.Party(t, "portal", nil, withWrongUsage),
	}
	for name, key := range issued {
		p.keyFiles[name] = p.save(name, key)
		known += p.keyFiles[name] + ".pem, "
	}
	p.keyFiles["stranger"] = p.save("stranger", testenv.Party(t, "vis3", nil, nil))
	var unorderedChain []byte
	for _, key := range []keys.Key{root, issued["issued"], authority} {
		unorderedChain = append(unorderedChain, pemfile.Certificate(health.Pair(key))...)
	}
	p.keyFiles["chain"] = testenv.WriteTemp(t, "chain.pem", unorderedChain)
	return known, writeCRL(t, authority, issued["revoked"].Certificate())
}

func writeCRL(t *testing.T, authority keys.Key, revoked *x509.Certificate) (path string) {
	t.Helper()
	entry := x509.RevocationListEntry{SerialNumber: revoked.SerialNumber, RevocationTime: time.Now()}
	template := &x509.RevocationList{
		Number:                    big.NewInt(1),
		NextUpdate:                time.Now().Add(time.Hour),
		RevokedCertificateEntries: []x509.RevocationListEntry{entry},
	}
	var list []byte
	require.NoError(t, authority.Use(func(private crypto.Signer) (err error) {
		list, err = x509.CreateRevocationList(rand.Reader, template, authority.Certificate(), private)
		return err
	}))
	return testenv.WriteTemp(t, "list.crl", list)
}
