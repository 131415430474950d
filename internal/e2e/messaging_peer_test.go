package e2e_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
)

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
		section:     fmt.Sprintf("schemas: %q, revocation_lists: [%q]", schemas, crl),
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

// noBody leaves the body section out, as older .NET peers do. RabbitMQ 4 takes no such message, so there it is empty.
func noBody() []byte {
	if os.Getenv("ROADSIDE_RABBITMQ") == "" {
		return nil
	}
	return []byte{}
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
	require.Equal(p.t, sent.Get(amqpprofile.ToHERID), got.Get(amqpprofile.FromHERID))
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

	m := fromPortal(noBody())
	m.Subject = ""
	m.ReplyTo = ""
	p.expectError(m, amqpprofile.RequiredFieldMissing, `["subject","applicationData"]`)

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

	oversized := make([]byte, 15<<20+512<<10) // The broker takes up to 16 MiB.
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
	m := fromPortal(noBody())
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
