// Package health invents parties of the Norwegian health network, their certificates and their documents.
package health

import (
	"cmp"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/base64"
	"math/big"
	"time"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
)

// The invented parties.
const (
	Clinic amqpprofile.HERID = 900001
	Portal amqpprofile.HERID = 900002
)

// Function is the message function that a [Letter] has by default.
const Function = "DIALOG_INNBYGGER_TEST"

// Queues returns a party's usual queues.
func Queues(id amqpprofile.HERID) amqpprofile.Queues { return amqpprofile.Queues{}.WithDefaults(id) }

// Issue returns a key with a certificate for both signing and encryption.
//
// Without a private key it makes one, and without an issuer the certificate is self-signed.
// If change is not nil, it may edit the certificate before that is signed.
func Issue(
	name string, private crypto.Signer, issuer *keys.Key, change func(*x509.Certificate),
) (key keys.Key, err error) {
	if private == nil {
		if private, err = rsa.GenerateKey(rand.Reader, 2048); err != nil {
			return key, err
		}
	}
	id := uuid.New()
	template := &x509.Certificate{
		SerialNumber:          new(big.Int).SetBytes(id[:]),
		Subject:               pkix.Name{CommonName: name},
		SubjectKeyId:          id[:],
		BasicConstraintsValid: true,
		NotBefore:             time.Now().Add(-time.Hour),
		NotAfter:              time.Now().AddDate(1, 0, 0),
		KeyUsage:              x509.KeyUsageContentCommitment | x509.KeyUsageKeyEncipherment,
	}
	if change != nil {
		change(template)
	}
	signer := keys.InMemory(private, template)
	var issuerChain []*x509.Certificate
	if issuer != nil {
		signer = *issuer
		issuerChain = issuer.Chain
	}
	var der []byte
	err = signer.Use(func(signerKey crypto.Signer) (err error) {
		der, err = x509.CreateCertificate(rand.Reader, template, signer.Certificate(), private.Public(), signerKey)
		return err
	})
	if err != nil {
		return key, err
	}
	certificate, err := x509.ParseCertificate(der)
	if err != nil {
		return key, err
	}
	chain := append([]*x509.Certificate{certificate}, issuerChain...)
	return keys.InMemory(private, chain...), nil
}

// AsAuthority is a change for [Issue] that makes the certificate a CA's.
func AsAuthority(c *x509.Certificate) {
	c.IsCA = true
	c.KeyUsage = x509.KeyUsageCertSign | x509.KeyUsageCRLSign
}

// Pair returns a key in memory, with its own certificate alone, in the form that is saved as PEM.
func Pair(key keys.Key) tls.Certificate {
	pair := tls.Certificate{Certificate: [][]byte{key.Certificate().Raw}, Leaf: key.Certificate()}
	_ = key.Use(func(private crypto.Signer) error { // A key in memory cannot fail.
		pair.PrivateKey = private
		return nil
	})
	return pair
}

// Letter is a MsgHead with a Dialogmelding 1.1.
type Letter struct {
	From, To amqpprofile.HERID
	// MsgID is a new UUID by default.
	MsgID string
	// Function is [Function] by default.
	Function   string
	Text       string
	Attachment []byte
}

// XML returns the letter as a document.
func (l Letter) XML() []byte {
	if l.MsgID == "" {
		l.MsgID = uuid.NewString()
	}
	w := new(xmldoc.Writer).Raw(xmldoc.Declaration).Open("MsgHead", "xmlns", msghead.MsgHeadNamespace)
	l.writeMsgInfo(w)
	l.writeText(w)
	if l.Attachment != nil {
		l.writeAttachment(w)
	}
	return w.Bytes()
}

func (l Letter) writeMsgInfo(w *xmldoc.Writer) {
	w.Open("MsgInfo")
	w.Element("Type", "", "V", cmp.Or(l.Function, Function), "DN", "Test")
	w.Element("MIGversion", "v1.2 2006-05-24")
	w.Element("GenDate", amqpprofile.Timestamp(time.Now()))
	w.Element("MsgId", l.MsgID).Raw("\n")
	writeParty(w, "Sender", l.From)
	writeParty(w, "Receiver", l.To)
	w.Close().Raw("\n")
}

func (l Letter) writeText(w *xmldoc.Writer) {
	const namespace = "http://www.kith.no/xmlstds/dialog/2013-01-23"
	w.Open("Document").Open("RefDoc")
	w.Element("MsgType", "", "V", "XML")
	w.Open("Content").Open("Dialogmelding", "xmlns", namespace).Open("Notat")
	w.Element("TemaKodet", "", "V", "1", "DN", "Test")
	w.Element("TekstNotatInnhold", l.Text)
	w.Close().Close().Close()
	w.Close().Close().Raw("\n")
}

// writeAttachment leaves its elements open, since they end the document.
func (l Letter) writeAttachment(w *xmldoc.Writer) {
	const namespace = "http://www.kith.no/xmlstds/base64container"
	w.Open("Document").Open("RefDoc")
	w.Element("MsgType", "", "V", "A")
	w.Element("MimeType", "application/octet-stream")
	w.Open("Content")
	w.Element("Base64Container", base64.StdEncoding.EncodeToString(l.Attachment), "xmlns", namespace)
}

// writeParty writes an organisation, and within it the service that has the HER-id.
func writeParty(w *xmldoc.Writer, role string, id amqpprofile.HERID) {
	w.Open(role)
	openOrganisation(w, "Oppdiktet virksomhet", "ENH", "999999999")
	openOrganisation(w, "Prøvetjeneste "+id.String(), "HER", id.String())
	w.Close().Close()
	w.Close().Raw("\n")
}

func openOrganisation(w *xmldoc.Writer, name, idType, id string) {
	const idTypeCodeList = "2.16.578.1.12.4.1.1.9051"
	w.Open("Organisation").Element("OrganisationName", name)
	w.Open("Ident").Element("Id", id).Element("TypeId", "", "V", idType, "S", idTypeCodeList).Close()
}
