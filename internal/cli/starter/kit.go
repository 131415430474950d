package starter

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/xroad"
)

// sampleSize is how many votes or companies a sample has.
const sampleSize = 20

// kit is the files of one order. The templates call its exported methods, of which those that add files
// return no text.
type kit struct {
	Token string

	order  Order
	folder string
	ports  *ports
	files  []File
}

func (k *kit) path(name string) string { return filepath.Join(k.folder, name) }

func (k *kit) has(name string) bool {
	return slices.ContainsFunc(k.files, func(file File) bool { return file.Path == k.path(name) })
}

func (k *kit) add(name, purpose string, mode fs.FileMode, content []byte) {
	k.files = append(k.files, File{Path: k.path(name), Purpose: purpose, mode: mode, content: content})
}

func (k *kit) addPair(base, purpose string, pair tls.Certificate) error {
	key, err := pemfile.Key(pair)
	k.add(base+".pem", purpose+", with "+base+".key", public, pemfile.Certificate(pair))
	k.add(base+".key", "", secret, key)
	return err
}

// At returns a listener's address.
func (k *kit) At(listener string) (string, error) { return k.ports.address(listener) }

// ConfigFlag is what a step needs in order to find the configuration.
func (k *kit) ConfigFlag() string { return configFlag(k.order.ConfigPath) }

// Office is the authority that the stand-in registers know.
func (*kit) Office() egov.Requester { return registers.Requester }

// Company returns the IČO of a company that the stand-in registers know.
func (*kit) Company() string { return registers.ICO(1) }

// Voter returns the personal code of one who has e-voted in a trial.
func (*kit) Voter() string { return voters.Vote(1).IDCode }

func (k *kit) hosts() []string {
	return slices.Concat(k.order.Hosts, []string{"localhost", "127.0.0.1", "::1"})
}

// OwnIdentity adds what Roadside shows to its security server.
func (k *kit) OwnIdentity() (string, error) {
	pair, err := xroad.GenerateCertificate("roadside", k.hosts()...)
	if err != nil {
		return "", err
	}
	if k.order.Trial {
		return "", k.addPair("tls", "Roadside's own certificate", pair)
	}
	key, err := pemfile.Key(pair)
	k.add("tls.key", "the private key", secret, key)
	k.add("tls.pem", "the certificate to upload to your security server", secret, pemfile.Certificate(pair))
	return "", err
}

// Identity adds a certificate for either side of TLS.
func (k *kit) Identity(base, owner string) (string, error) {
	pair, err := xroad.GenerateCertificate(base+" (trial)", k.hosts()...)
	if err != nil {
		return "", err
	}
	return "", k.addPair(base, "the certificate of "+owner, pair)
}

// Seal adds a certificate for sealing documents.
func (k *kit) Seal() (string, error) {
	key, err := health.Issue("Zkušební pečeť", nil, nil, func(certificate *x509.Certificate) {
		certificate.KeyUsage = x509.KeyUsageContentCommitment | x509.KeyUsageDigitalSignature
	})
	if err != nil {
		return "", err
	}
	return "", k.addPair("seal", "the certificate that seals the extracts", health.Pair(key))
}

// HealthKeys adds an authority, and the certificates that it has issued to both parties. Its own key is not kept.
func (k *kit) HealthKeys() (string, error) {
	authority, err := health.Issue("Trial authority", nil, nil, health.AsAuthority)
	if err != nil {
		return "", err
	}
	k.add("ca.pem", "the authority of the next four", public, pemfile.Certificate(health.Pair(authority)))
	for _, wanted := range []struct {
		base, purpose string
		usage         x509.KeyUsage
	}{
		{base: "sign", purpose: "your signing certificate", usage: x509.KeyUsageContentCommitment},
		{base: "encrypt", purpose: "your encryption certificate", usage: x509.KeyUsageKeyEncipherment},
		{base: "peer-sign", purpose: "the peer's signing certificate", usage: x509.KeyUsageContentCommitment},
		{base: "peer-encrypt", purpose: "the peer's encryption certificate", usage: x509.KeyUsageKeyEncipherment},
	} {
		restrict := func(certificate *x509.Certificate) { certificate.KeyUsage = wanted.usage }
		key, err := health.Issue(wanted.base+" (trial)", nil, &authority, restrict)
		if err != nil {
			return "", err
		}
		if err := k.addPair(wanted.base, wanted.purpose, health.Pair(key)); err != nil {
			return "", err
		}
	}
	return "", nil
}

// Text adds the file that the job's templates define under that name. It may hold the token.
func (k *kit) Text(name, purpose string) (string, error) {
	content, err := k.render(k.order.Job+".trial", name)
	mode := public
	if strings.Contains(content, k.Token) {
		mode = secret
	}
	k.add(name, purpose, mode, []byte(content))
	return "", err
}

// Votes adds a table of e-votes.
func (k *kit) Votes() (string, error) {
	var table bytes.Buffer
	err := voters.WriteCSV(&table, 1, sampleSize)
	k.add("votes.csv", fmt.Sprintf("a sample: %d invented e-votes", sampleSize), public, table.Bytes())
	return "", err
}

// BulkRequest adds a request in JSON, which needs no libxml2.
func (k *kit) BulkRequest() string {
	request := registers.Request{ID: "trial-1", Rows: registers.Rows("ico", registers.ICO, 1, sampleSize)}
	purpose := fmt.Sprintf("a sample: a request about %d invented companies", sampleSize)
	k.add("request.json", purpose, public, request.JSON())
	return ""
}

// Letter adds a health message to the peer.
func (k *kit) Letter() string {
	letter := health.Letter{From: health.Clinic, To: health.Portal, Text: "Hei fra klinikken"}
	k.add("letter.xml", "a sample: a message to the peer", public, letter.XML())
	return ""
}

// FormMessage adds an order for the stand-in data boxes, by which an invented person asks for their own extract.
func (k *kit) FormMessage() string {
	const order = `{"from": %q, "senderType": "40", "files": [{"name": "zadost.xml", "content": %q}]}` + "\n"
	form := base64.StdEncoding.EncodeToString(registers.Form(extract.ROBExtract))
	content := fmt.Appendf(nil, order, registers.PersonBox(2), form)
	k.add("message.json", "a sample: a person's form, in a data message", public, content)
	return ""
}
