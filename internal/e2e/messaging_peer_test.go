package e2e_test

import (
	"bytes"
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
	orders  *json.Encoder
	answers *json.Decoder
	api     apitest.Client
	// keyFiles are the paths of certificates with their keys, by what is special about them.
	keyFiles map[string]string
}

type protonMessage struct {
	amqpprofile.Envelope
	Data      []byte `json:"body"`
	UUIDTyped bool   `json:"uuidTyped"`
	Durable   bool   `json:"durable"`
}

func (p *protonPeer) do(queue string, message *protonMessage) (answer protonMessage) {
	p.t.Helper()
	require.NoError(p.t, p.orders.Encode(struct {
		Queue   string         `json:"queue"`
		Message *protonMessage `json:"message"`
	}{queue, message}))
	require.NoError(p.t, p.answers.Decode(&answer))
	return answer
}

func (p *protonPeer) openssl(input []byte, options string) []byte {
	p.t.Helper()
	args := append([]string{"cms", "-binary", "-in", testenv.WriteTemp(p.t, "in", input)}, strings.Fields(os.Expand(options, func(name string) string { return p.keyFiles[name] }))...)
	return []byte(testenv.Output(p.t, "openssl", args...))
}

func (p *protonPeer) sign(document, signer, options string) []byte {
	return p.openssl([]byte(document), fmt.Sprintf("-sign -nodetach -outform DER -signer ${%s}.pem -inkey ${%[1]s}.key %s", signer, options))
}

func (p *protonPeer) encrypt(content []byte, recipient, options string) []byte {
	return p.openssl(content, fmt.Sprintf("-encrypt -aes256 -outform DER -recip ${%s}.pem %s", recipient, options))
}

func (p *protonPeer) seal(document string) []byte {
	return p.encrypt(p.sign(document, "portal", ""), "clinic", "")
}

func (p *protonPeer) open(m protonMessage) []byte {
	p.t.Helper()
	require.Equal(p.t, amqpprofile.FullProtection.ContentType(), m.ContentType)
	require.Contains(p.t, string(p.openssl(m.Data, "-cmsout -inform DER -print")), "aes-256-cbc")
	signed := p.openssl(m.Data, "-decrypt -inform DER -recip ${portal}.pem -inkey ${portal}.key")
	require.Contains(p.t, string(p.openssl(signed, "-cmsout -inform DER -print")), "algorithm: sha256 ")
	return p.openssl(signed, "-verify -inform DER -purpose any -CAfile ${clinic}.pem")
}

func fromPortal(body []byte) *protonMessage {
	e := amqpprofile.NewEnvelope(uuid.NewString(), health.Portal, health.Clinic, health.Function)
	e.To, e.ReplyTo, e.ContentType = "900001_async", "900002_async", amqpprofile.FullProtection.ContentType()
	return &protonMessage{Envelope: e, Data: body}
}

func toClinic() string {
	return string(health.Letter{From: health.Portal, To: health.Clinic, Text: strings.Repeat("Blåbær ", 2000)}.XML())
}

// issuePeerKeys returns the portal's further signing certificates for the clinic's configuration, and the path of a CRL.
func (p *protonPeer) issuePeerKeys() (known, crl string) {
	t := p.t
	root := testenv.Party(t, "registers", nil, health.AsAuthority)
	authority := testenv.Party(t, "broker", &root, health.AsAuthority)
	issued := map[string]keys.Key{
		"issued": testenv.Party(t, "portal", &authority, nil), "revoked": testenv.Party(t, "portal", &authority, nil),
		"expired": testenv.Party(t, "portal", nil, func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Minute) }),
		"usage":   testenv.Party(t, "portal", nil, func(c *x509.Certificate) { c.KeyUsage = x509.KeyUsageDigitalSignature }),
	}
	for name, key := range issued {
		p.keyFiles[name] = p.save(name, key)
		known += p.keyFiles[name] + ".pem, "
	}
	p.keyFiles["stranger"] = p.save("stranger", testenv.Party(t, "vis3", nil, nil))
	p.keyFiles["chain"] = testenv.WriteTemp(t, "chain.pem", slices.Concat(pemfile.Certificate(health.Pair(root)), pemfile.Certificate(health.Pair(issued["issued"])), pemfile.Certificate(health.Pair(authority))))
	require.NoError(t, authority.Use(func(private crypto.Signer) error {
		list, err := x509.CreateRevocationList(rand.Reader, &x509.RevocationList{Number: big.NewInt(1), NextUpdate: time.Now().Add(time.Hour), RevokedCertificateEntries: []x509.RevocationListEntry{
			{SerialNumber: issued["revoked"].Certificate().SerialNumber, RevocationTime: time.Now()},
		}}, authority.Certificate(), private)
		crl = testenv.WriteTemp(t, "list.crl", list)
		return err
	}))
	return known, crl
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
	clinic := p.install(testenv.SQLite(t), health.Clinic, health.Portal, fmt.Sprintf("max_document_megabytes: 1, schemas: %q, revocation_lists: [%q]", schemas, crl), "functions: ["+health.Function+"]", known)
	clinic.serve()
	p.api = clinic.admin("/messaging/v1")

	python := exec.CommandContext(t.Context(), "/usr/bin/python3", "testdata/proton_peer.py", p.broker.Address, "NS")
	orders, err := python.StdinPipe()
	require.NoError(t, err)
	answers, err := python.StdoutPipe()
	require.NoError(t, err)
	python.Stderr, p.orders, p.answers = os.Stderr, json.NewEncoder(orders), json.NewDecoder(answers)
	require.NoError(t, python.Start())
	t.Cleanup(func() { _ = python.Wait() })

	p.sendsEveryForm()
	p.provokesEachError()
	p.provokesEachRejection(hasSchemas)
	p.receivesAndAnswers()
	p.api.Get("/dead-letters").Expect(200, `"deadLetters":[]`)
	require.Contains(t, clinic.output("messaging", "errors"), "The receiver answered with a SOAP fault.")
}

func (p *protonPeer) receipt() msghead.Document {
	p.t.Helper()
	m := p.do("900002_async", nil)
	require.Equal(p.t, amqpprofile.SubjectAppRec, m.Subject)
	return msghead.Examine(p.open(m), nil)
}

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
		document := toClinic()
		m := fromPortal(p.encrypt(p.sign(document, form.signer, form.signing), "clinic", form.encryption))
		if m.UUIDTyped = i%2 == 1; i%2 == 0 {
			m.MessageID, m.To, m.ReplyTo = strings.ReplaceAll(m.MessageID, "-", ""), "bus.example/NS/"+m.To, "bus.example/NS/"+m.ReplyTo
		}
		p.do("900001_async", m)
		receipt := p.receipt()
		require.Equal(p.t, msghead.StatusOK, receipt.Status, form)
		stored := apitest.Decode[gen.Inbox](p.api.Get("/inbox")).Messages[i]
		require.Equal(p.t, []string{receipt.Concerns, m.CorrelationID}, []string{stored.MsgID, stored.AMQPID})
		require.Equal(p.t, document, p.api.Get("/messages/"+stored.ID+"/document").Body)
	}
}

func (p *protonPeer) thumbprint(name string) string {
	fingerprint := testenv.Output(p.t, "openssl", "x509", "-in", p.keyFiles[name]+".pem", "-noout", "-fingerprint", "-sha1")
	return strings.ReplaceAll(strings.TrimSpace(fingerprint[strings.LastIndexByte(fingerprint, '=')+1:]), ":", "")
}

func (p *protonPeer) provokesEachError() {
	good, sealed := toClinic(), p.seal(toClinic())
	changed := func(change func(*protonMessage)) *protonMessage {
		m := fromPortal(sealed)
		change(m)
		return m
	}
	signedBy := func(signer, options string) *protonMessage {
		return fromPortal(p.encrypt(p.sign(good, signer, options), "clinic", ""))
	}
	flipped := func(fromEnd int) *protonMessage {
		damaged := slices.Clone(sealed)
		damaged[len(damaged)-fromEnd] ^= 0x55
		return fromPortal(damaged)
	}
	for _, tc := range []struct {
		*protonMessage
		condition amqpprofile.Condition
		data      string
	}{
		{changed(func(m *protonMessage) { m.Subject, m.ReplyTo, m.Data = "", "", nil }), amqpprofile.RequiredFieldMissing, `["subject","replyTo","applicationData"]`},
		{changed(func(m *protonMessage) { m.Properties[1].Value, m.Properties[2].Value = "7", "soon" }), amqpprofile.InvalidFieldValue, `["applicationTimeStamp","toHerId"]`},
		{changed(func(m *protonMessage) { m.MessageID = "17" }), amqpprofile.InvalidFieldValue, `["messageId"]`},
		{changed(func(m *protonMessage) { m.ReplyTo = "nowhere" }), amqpprofile.InvalidFieldValue, `["replyTo"]`},
		{changed(func(m *protonMessage) { m.ContentType, m.Data = "text/plain", []byte(good) }), amqpprofile.InvalidFieldValue, `["contentType"]`},
		{fromPortal(make([]byte, 2<<20)), amqpprofile.InvalidFieldValue, `["applicationData"]`},
		{changed(func(m *protonMessage) { m.Subject = "DIALOG_NOTAT" }), amqpprofile.UnsupportedMessage, ""},
		{fromPortal([]byte(good)), amqpprofile.InvalidCMS, ""},
		{fromPortal(sealed[:len(sealed)/2]), amqpprofile.InvalidCMS, ""},
		{fromPortal(p.encrypt([]byte(good), "stranger", "")), amqpprofile.InvalidCertificate, `{"thumbprint":{"expected":"` + p.thumbprint("clinic")},
		{signedBy("stranger", ""), amqpprofile.InvalidCertificate, `"actual":"` + p.thumbprint("stranger") + `"}}`},
		{signedBy("usage", ""), amqpprofile.InvalidCertificate, p.thumbprint("usage")},
		{signedBy("expired", ""), amqpprofile.ExpiredCertificate, p.thumbprint("expired")},
		{signedBy("revoked", ""), amqpprofile.RevokedCertificate, p.thumbprint("revoked")},
		{flipped(17), amqpprofile.DecryptionFailed, p.thumbprint("clinic")},
		{flipped(1), amqpprofile.DecryptionFailed, p.thumbprint("clinic")},
		{flipped(5000), amqpprofile.InvalidSignature, p.thumbprint("portal")},
		{signedBy("portal", "-md sha1"), amqpprofile.InvalidSignature, p.thumbprint("portal")},
		{fromPortal(p.seal(strings.ReplaceAll(good, "å", "\xe5"))), amqpprofile.InvalidEncoding, "UTF-8"},
		{fromPortal(p.seal(good[:300])), amqpprofile.NotWellFormedXML, ""},
		{fromPortal(p.seal("<Other/>")), amqpprofile.XMLNotInterpretable, ""},
		{fromPortal(p.seal(string(health.Letter{From: 7, To: health.Clinic}.XML()))), amqpprofile.SpoofingAttack, `{"amqp":[900002],"application":[7]}`},
	} {
		p.do("900001_async", tc.protonMessage)
		e := p.do("900002_error", nil)
		require.Equal(p.t, []string{string(tc.condition), tc.MessageID, "900001", "900002"},
			[]string{e.Get(amqpprofile.ErrorCondition), e.Get(amqpprofile.OriginalMessageID), e.Get(amqpprofile.FromHERID), e.Get(amqpprofile.ToHERID)}, e.Get(amqpprofile.ErrorDescription))
		require.Contains(p.t, e.Get(amqpprofile.ErrorConditionData), tc.data)
		require.NotContains(p.t, []string{e.Subject, e.ContentType, e.ReplyTo, e.Get(amqpprofile.ErrorDescription), e.Get(amqpprofile.ReceiverTimeStamp), e.Get(amqpprofile.ApplicationTimeStamp)}, "")
		require.NotEqual(p.t, tc.MessageID, e.MessageID)
		require.Empty(p.t, e.Data)
	}
}

func (p *protonPeer) provokesEachRejection(hasSchemas bool) {
	for code, document := range map[string]string{
		"T01": strings.Replace(toClinic(), "</Notat>", "", 1), "T02": strings.Replace(toClinic(), "<Notat>", "<Notat><Extra/>", 1),
		"E10": string(health.Letter{From: health.Portal, To: 7}.XML()),
	} {
		if code == "T02" && !hasSchemas {
			continue
		}
		p.do("900001_async", fromPortal(p.seal(document)))
		receipt := p.receipt()
		require.Equal(p.t, []string{msghead.StatusRejected, code}, []string{receipt.Status, receipt.Errors[0].Code})
	}
}

func (p *protonPeer) receivesAndAnswers() {
	const fault = `<e:Envelope xmlns:e="http://www.w3.org/2003/05/soap-envelope"><e:Body><e:Fault><e:Code><e:Value>e:Sender</e:Value></e:Code>` +
		`<e:Reason><e:Text>Feil</e:Text></e:Reason><e:Detail><messageId>%s</messageId></e:Detail></e:Fault></e:Body></e:Envelope>`
	dotNETError := func(m *protonMessage, about string) {
		m.Add(amqpprofile.OriginalMessageID, about)
		m.Add(amqpprofile.ReceiverTimeStamp, "12/20/2026 08:00:00")
		m.Add(amqpprofile.ErrorCondition, "transport:internal-error")
		m.Add(amqpprofile.ErrorConditionData, "toHerId;Label;")
	}
	for _, tc := range []struct {
		queue, want string
		answer      func(m *protonMessage, got protonMessage, document []byte)
	}{
		{"900001_async", `"state":"acknowledged"`, func(m *protonMessage, _ protonMessage, document []byte) {
			m.Subject, m.Data = amqpprofile.SubjectAppRec, p.seal(string(msghead.Examine(document, nil).Answer(amqpprofile.Party{ID: health.Portal})))
		}},
		{"900001_error", "toHerId;Label;", func(m *protonMessage, got protonMessage, _ []byte) { // Up to release 7.0.2.
			m.MessageID, m.Data = got.MessageID, []byte{}
			dotNETError(m, got.MessageID)
		}},
		{"900001_error", "transport:internal-error", func(m *protonMessage, got protonMessage, _ []byte) { // After it.
			m.MessageID, m.ContentType, m.ReplyTo, m.CorrelationID = strings.ReplaceAll(m.MessageID, "-", ""), "", "", ""
			dotNETError(m, got.MessageID)
		}},
		{"900001_error", `"text":"Feil"`, func(m *protonMessage, got protonMessage, _ []byte) {
			m.Subject, m.ContentType = amqpprofile.SubjectSOAPFault, "application/soap+xml"
			m.Data = bytes.Join([][]byte{[]byte("@\x06string\x9a<\x01"), fmt.Appendf(nil, fault, got.MessageID), {1}}, nil)
		}},
	} {
		document := health.Letter{From: health.Clinic, To: health.Portal}.XML()
		sent := apitest.Decode[gen.Message](p.api.Post("/messages", string(document)).Expect(202))
		got := p.do("900002_async", nil)
		require.Equal(p.t, document, p.open(got))
		require.Equal(p.t, []string{sent.AMQPID, sent.AMQPID, "900002_async", "900001_async", health.Function, "900001", "900002"},
			[]string{got.MessageID, got.CorrelationID, got.To, got.ReplyTo, got.Subject, got.Get(amqpprofile.FromHERID), got.Get(amqpprofile.ToHERID)})
		require.Regexp(p.t, `^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$`, got.Get(amqpprofile.ApplicationTimeStamp))
		require.True(p.t, got.Durable)
		answer := fromPortal(nil)
		tc.answer(answer, got, document)
		p.do(tc.queue, answer)
		testenv.WaitFor(p.t, tc.want, func() bool { return strings.Contains(p.api.Get("/messages/"+sent.ID).Body, tc.want) })
	}
}
