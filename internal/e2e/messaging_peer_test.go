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
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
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

func TestAPeerOfQpidProtonAndOpenSSL(t *testing.T) {
	if _, err := os.Stat("/usr/lib/python3/dist-packages/proton"); err != nil {
		testenv.Missing(t, "Qpid Proton", "python3-qpid-proton")
	}
	testenv.Program(t, "openssl", "openssl")
	testenv.NeedLibxml2(t)
	schemas, hasSchemas := testenv.FindReference("norway/xsd")
	if !hasSchemas {
		schemas = ""
	}
	p := &protonPeer{healthNetwork: newHealthNetwork(t)}
	p.keyFiles = map[string]string{"clinic": filepath.Join(p.dir, "900001"), "portal": filepath.Join(p.dir, "900002")}
	known, crl := p.issuePeerKeys()
	clinic := p.install(testenv.SQLite(t), health.Clinic, messagingSettings{
		section:     fmt.Sprintf("max_document_megabytes: 1, schemas: %q, revocation_lists: [%q]", schemas, crl),
		own:         "functions: [" + health.Function + "]",
		peerSigning: known,
	})
	clinic.serve()
	p.api = clinic.admin("/messaging/v1")
	p.startScript()

	p.sendsEveryForm()
	p.provokesEachError()
	p.provokesEachRejection(hasSchemas)
	p.receivesAndAnswers()
	p.api.Get("/dead-letters").Expect(200, `"deadLetters":[]`)
	require.Contains(t, clinic.output("messaging", "errors"), "The receiver answered with a SOAP fault.")
}

func longLetter() string { return letterToClinic(strings.Repeat("Blåbær ", 2000)) }

func (p *protonPeer) sendsEveryForm() {
	for i, form := range []struct{ signer, signing, encryption string }{
		{"portal", "", ""},
		{"portal", "-stream", "-stream"},
		{"portal", "-noattr", "-keyopt rsa_padding_mode:oaep"},
		{"portal", "-md sha512", "-keyopt rsa_padding_mode:oaep -keyopt rsa_oaep_md:sha256"},
		{"portal", "-keyid", "-keyid"},
		{"portal", "-keyid -stream -noattr -nocerts", "-keyid -stream -recip ${stranger}.pem"},
		{"issued", "-nocerts -certfile ${chain}", "-des3"},
	} {
		document := longLetter()
		m := fromPortal(p.encrypt(p.sign(document, form.signer, form.signing), "clinic", form.encryption))
		// The envelopes take turns: an id without hyphens and full addresses, then an id of AMQP's type uuid.
		if i%2 == 0 {
			m.MessageID = strings.ReplaceAll(m.MessageID, "-", "")
			m.To = "bus.example/NS/" + m.To
			m.ReplyTo = "bus.example/NS/" + m.ReplyTo
		} else {
			m.UUIDTyped = true
		}
		p.send("900001_async", m)
		receipt := p.takeReceipt()
		require.Equal(p.t, msghead.StatusOK, receipt.Status, form)
		stored := apitest.Decode[gen.Inbox](p.api.Get("/inbox")).Messages[i]
		require.Equal(p.t, receipt.Concerns, stored.MsgID)
		require.Equal(p.t, m.CorrelationID, stored.AMQPID)
		require.Equal(p.t, document, p.api.Get("/messages/"+stored.ID+"/document").Body)
	}
}

func (p *protonPeer) provokesEachError() {
	p.provokesEnvelopeErrors()
	p.provokesCMSErrors()
	p.provokesDocumentErrors()
}

// expectError sends a message, and demands an error whose condition's data holds a text.
func (p *protonPeer) expectError(sent *protonMessage, condition amqpprofile.Condition, data string) {
	p.t.Helper()
	p.send("900001_async", sent)
	got := p.take("900002_error")
	description := got.Get(amqpprofile.ErrorDescription)
	require.Equal(p.t, string(condition), got.Get(amqpprofile.ErrorCondition), description)
	require.Equal(p.t, sent.MessageID, got.Get(amqpprofile.OriginalMessageID))
	require.Equal(p.t, "900001", got.Get(amqpprofile.FromHERID))
	require.Equal(p.t, "900002", got.Get(amqpprofile.ToHERID))
	require.Contains(p.t, got.Get(amqpprofile.ErrorConditionData), data)
	require.NotEmpty(p.t, got.Subject)
	require.NotEmpty(p.t, got.ContentType)
	require.NotEmpty(p.t, got.ReplyTo)
	require.NotEmpty(p.t, description)
	require.NotEmpty(p.t, got.Get(amqpprofile.ReceiverTimeStamp))
	require.NotEmpty(p.t, got.Get(amqpprofile.ApplicationTimeStamp))
	require.NotEqual(p.t, sent.MessageID, got.MessageID)
	require.Empty(p.t, got.Data)
}

func (p *protonPeer) provokesEnvelopeErrors() {
	sealed := p.seal(longLetter())

	m := fromPortal(nil)
	m.Subject = ""
	m.ReplyTo = ""
	p.expectError(m, amqpprofile.RequiredFieldMissing, `["subject","replyTo","applicationData"]`)

	m = fromPortal(sealed)
	m.Properties[1].Value = "7"    // This is toHerId.
	m.Properties[2].Value = "soon" // This is applicationTimeStamp.
	p.expectError(m, amqpprofile.InvalidFieldValue, `["applicationTimeStamp","toHerId"]`)

	m = fromPortal(sealed)
	m.MessageID = "17"
	p.expectError(m, amqpprofile.InvalidFieldValue, `["messageId"]`)

	m = fromPortal(sealed)
	m.ReplyTo = "nowhere"
	p.expectError(m, amqpprofile.InvalidFieldValue, `["replyTo"]`)

	m = fromPortal([]byte(longLetter()))
	m.ContentType = "text/plain"
	p.expectError(m, amqpprofile.InvalidFieldValue, `["contentType"]`)

	oversized := make([]byte, 2<<20)
	p.expectError(fromPortal(oversized), amqpprofile.InvalidFieldValue, `["applicationData"]`)

	m = fromPortal(sealed)
	m.Subject = "DIALOG_NOTAT"
	p.expectError(m, amqpprofile.UnsupportedMessage, "")
}

func (p *protonPeer) provokesCMSErrors() {
	good := longLetter()
	sealed := p.seal(good)
	signedBy := func(signer, options string) []byte { return p.encrypt(p.sign(good, signer, options), "clinic", "") }
	flipped := func(fromEnd int) []byte {
		damaged := slices.Clone(sealed)
		damaged[len(damaged)-fromEnd] ^= 0x55
		return damaged
	}
	forStranger := p.encrypt([]byte(good), "stranger", "")
	for _, tc := range []struct {
		body      []byte
		condition amqpprofile.Condition
		data      string
	}{
		{[]byte(good), amqpprofile.InvalidCMS, ""},
		{sealed[:len(sealed)/2], amqpprofile.InvalidCMS, ""},
		{forStranger, amqpprofile.InvalidCertificate, `{"thumbprint":{"expected":"` + p.thumbprint("clinic")},
		{signedBy("stranger", ""), amqpprofile.InvalidCertificate, `"actual":"` + p.thumbprint("stranger") + `"}}`},
		{signedBy("usage", ""), amqpprofile.InvalidCertificate, p.thumbprint("usage")},
		{signedBy("expired", ""), amqpprofile.ExpiredCertificate, p.thumbprint("expired")},
		{signedBy("revoked", ""), amqpprofile.RevokedCertificate, p.thumbprint("revoked")},
		{flipped(17), amqpprofile.DecryptionFailed, p.thumbprint("clinic")},
		{flipped(1), amqpprofile.DecryptionFailed, p.thumbprint("clinic")},
		{flipped(5000), amqpprofile.InvalidSignature, p.thumbprint("portal")},
		{signedBy("portal", "-md sha1"), amqpprofile.InvalidSignature, p.thumbprint("portal")},
	} {
		p.expectError(fromPortal(tc.body), tc.condition, tc.data)
	}
}

func (p *protonPeer) provokesDocumentErrors() {
	good := longLetter()
	fromAnother := string(health.Letter{From: 7, To: health.Clinic}.XML())
	for _, tc := range []struct {
		document  string
		condition amqpprofile.Condition
		data      string
	}{
		{strings.ReplaceAll(good, "å", "\xe5"), amqpprofile.InvalidEncoding, "UTF-8"},
		{good[:300], amqpprofile.NotWellFormedXML, ""},
		{"<Other/>", amqpprofile.XMLNotInterpretable, ""},
		{fromAnother, amqpprofile.SpoofingAttack, `{"amqp":[900002],"application":[7]}`},
	} {
		p.expectError(fromPortal(p.seal(tc.document)), tc.condition, tc.data)
	}
}

func (p *protonPeer) provokesEachRejection(hasSchemas bool) {
	documentsByCode := map[string]string{
		"T01": strings.Replace(longLetter(), "</Notat>", "", 1),
		"E10": string(health.Letter{From: health.Portal, To: 7}.XML()),
	}
	if hasSchemas {
		documentsByCode["T02"] = strings.Replace(longLetter(), "<Notat>", "<Notat><Extra/>", 1)
	}
	for code, document := range documentsByCode {
		p.send("900001_async", fromPortal(p.seal(document)))
		receipt := p.takeReceipt()
		require.Equal(p.t, msghead.StatusRejected, receipt.Status)
		require.Equal(p.t, code, receipt.Errors[0].Code)
	}
}

func (p *protonPeer) receivesAndAnswers() {
	for _, tc := range []struct {
		answer      func(got protonMessage, document []byte) *protonMessage
		queue, want string
	}{
		{p.positiveReceipt, "900001_async", `"state":"acknowledged"`},
		{olderDotNETError, "900001_error", "toHerId;Label;"},
		{newerDotNETError, "900001_error", "transport:internal-error"},
		{soapFault, "900001_error", `"text":"Feil"`},
	} {
		document := health.Letter{From: health.Clinic, To: health.Portal}.XML()
		sent := apitest.Decode[gen.Message](p.api.Post("/messages", string(document)).Expect(202))
		got := p.take("900002_async")
		require.Equal(p.t, document, p.open(got))
		require.Equal(p.t, sent.AMQPID, got.MessageID)
		require.Equal(p.t, sent.AMQPID, got.CorrelationID)
		require.Equal(p.t, "900002_async", got.To)
		require.Equal(p.t, "900001_async", got.ReplyTo)
		require.Equal(p.t, health.Function, got.Subject)
		require.Equal(p.t, "900001", got.Get(amqpprofile.FromHERID))
		require.Equal(p.t, "900002", got.Get(amqpprofile.ToHERID))
		require.Regexp(p.t, `^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$`, got.Get(amqpprofile.ApplicationTimeStamp))
		require.True(p.t, got.Durable)
		p.send(tc.queue, tc.answer(got, document))
		awaitText(p.t, p.api, "/messages/"+sent.ID, tc.want)
	}
}

func (p *protonPeer) positiveReceipt(_ protonMessage, document []byte) *protonMessage {
	receipt := msghead.Examine(document, nil).Answer(amqpprofile.Party{ID: health.Portal})
	m := fromPortal(p.seal(string(receipt)))
	m.Subject = amqpprofile.SubjectAppRec
	return m
}

// dotNETError has the properties with which the library Helsenorge.Messaging reports an error.
func dotNETError(about string) *protonMessage {
	m := fromPortal(nil)
	m.Add(amqpprofile.OriginalMessageID, about)
	m.Add(amqpprofile.ReceiverTimeStamp, "12/20/2026 08:00:00")
	m.Add(amqpprofile.ErrorCondition, "transport:internal-error")
	m.Add(amqpprofile.ErrorConditionData, "toHerId;Label;")
	return m
}

// olderDotNETError is an error as that library sends it up to release 7.0.2, under the id of the original message.
func olderDotNETError(got protonMessage, _ []byte) *protonMessage {
	m := dotNETError(got.MessageID)
	m.MessageID = got.MessageID
	m.Data = []byte{}
	return m
}

// newerDotNETError is an error as later releases send it, with an id of its own and few other fields.
func newerDotNETError(got protonMessage, _ []byte) *protonMessage {
	m := dotNETError(got.MessageID)
	m.MessageID = strings.ReplaceAll(m.MessageID, "-", "")
	m.ContentType = ""
	m.ReplyTo = ""
	m.CorrelationID = ""
	return m
}

// soapFault is a fault between the bytes that .NET's binary XML puts around a string.
func soapFault(got protonMessage, _ []byte) *protonMessage {
	const fault = `<e:Envelope xmlns:e="http://www.w3.org/2003/05/soap-envelope"><e:Body><e:Fault>` +
		`<e:Code><e:Value>e:Sender</e:Value></e:Code>` +
		`<e:Reason><e:Text>Feil</e:Text></e:Reason>` +
		`<e:Detail><messageId>%s</messageId></e:Detail>` +
		`</e:Fault></e:Body></e:Envelope>`
	m := fromPortal([]byte("@\x06string\x9a<\x01" + fmt.Sprintf(fault, got.MessageID) + "\x01"))
	m.Subject = amqpprofile.SubjectSOAPFault
	m.ContentType = "application/soap+xml"
	return m
}
