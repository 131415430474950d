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

// Function is that of a [Letter], unless it has another.
const Function = "DIALOG_INNBYGGER_TEST"

// Queues returns a party's usual queues.
func Queues(id amqpprofile.HERID) amqpprofile.Queues { return amqpprofile.Queues{}.WithDefaults(id) }

// Issue returns a certificate for both signing and encryption, after change has
// had its say. A nil private key is made anew, and a nil issuer signs it itself.
func Issue(name string, private crypto.Signer, issuer *keys.Key, change func(*x509.Certificate)) (key keys.Key, err error) {
	if private == nil {
		if private, err = rsa.GenerateKey(rand.Reader, 2048); err != nil {
			return key, err
		}
	}
	id := uuid.New()
	template := &x509.Certificate{
		SerialNumber: new(big.Int).SetBytes(id[:]), Subject: pkix.Name{CommonName: name}, SubjectKeyId: id[:], BasicConstraintsValid: true,
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().AddDate(1, 0, 0), KeyUsage: x509.KeyUsageContentCommitment | x509.KeyUsageKeyEncipherment,
	}
	if change != nil {
		change(template)
	}
	signer, above := keys.InMemory(private, template), []*x509.Certificate(nil)
	if issuer != nil {
		signer, above = *issuer, issuer.Chain
	}
	err = signer.Use(func(signerKey crypto.Signer) error {
		der, err := x509.CreateCertificate(rand.Reader, template, signer.Certificate(), private.Public(), signerKey)
		if err == nil {
			template, err = x509.ParseCertificate(der)
		}
		return err
	})
	return keys.InMemory(private, append([]*x509.Certificate{template}, above...)...), err
}

// AsAuthority is a change that makes a certificate a CA's.
func AsAuthority(c *x509.Certificate) {
	c.IsCA, c.KeyUsage = true, x509.KeyUsageCertSign|x509.KeyUsageCRLSign
}

// Pair returns a key in memory, with its own certificate alone, in the form that is saved as PEM.
func Pair(key keys.Key) tls.Certificate {
	pair := tls.Certificate{Certificate: [][]byte{key.Certificate().Raw}, Leaf: key.Certificate()}
	_ = key.Use(func(private crypto.Signer) error { pair.PrivateKey = private; return nil }) // That cannot fail.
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
	w := new(xmldoc.Writer).Raw(xmldoc.Declaration).Open("MsgHead", "xmlns", msghead.MsgHeadNamespace).Open("MsgInfo").
		Element("Type", "", "V", cmp.Or(l.Function, Function), "DN", "Test").Element("MIGversion", "v1.2 2006-05-24").Element("GenDate", amqpprofile.Timestamp(time.Now())).Element("MsgId", l.MsgID).Raw("\n")
	writeParty(w, "Sender", l.From)
	writeParty(w, "Receiver", l.To)
	w.Close().Raw("\n").Open("Document").Open("RefDoc").Element("MsgType", "", "V", "XML").Open("Content").
		Open("Dialogmelding", "xmlns", "http://www.kith.no/xmlstds/dialog/2013-01-23").Open("Notat").
		Element("TemaKodet", "", "V", "1", "DN", "Test").Element("TekstNotatInnhold", l.Text).Close().Close().Close().Close().Close().Raw("\n")
	if l.Attachment != nil {
		w.Open("Document").Open("RefDoc").Element("MsgType", "", "V", "A").Element("MimeType", "application/octet-stream").Open("Content").
			Element("Base64Container", base64.StdEncoding.EncodeToString(l.Attachment), "xmlns", "http://www.kith.no/xmlstds/base64container")
	}
	return w.Bytes()
}

func writeParty(w *xmldoc.Writer, role string, id amqpprofile.HERID) {
	const list = "2.16.578.1.12.4.1.1.9051"
	w.Open(role).Open("Organisation").Element("OrganisationName", "Oppdiktet virksomhet").
		Open("Ident").Element("Id", "999999999").Element("TypeId", "", "V", "ENH", "S", list).Close().
		Open("Organisation").Element("OrganisationName", "Prøvetjeneste "+id.String()).
		Open("Ident").Element("Id", id.String()).Element("TypeId", "", "V", "HER", "S", list).Close().Close().Close().Close().Raw("\n")
}
