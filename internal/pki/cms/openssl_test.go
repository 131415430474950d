package cms_test

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/pki/cms"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// openSSL signs with a key, and encrypts for it, by `openssl cms`.
type openSSL struct {
	t   *testing.T
	key keys.Key
	// file has the certificate and the private key.
	file string
}

func newOpenSSL(t *testing.T, private crypto.Signer) openSSL {
	t.Helper()
	key, err := health.Issue("clinic", private, nil, nil)
	require.NoError(t, err)
	encoded, err := x509.MarshalPKCS8PrivateKey(private)
	require.NoError(t, err)
	both := slices.Concat(
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: key.Certificate().Raw}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: encoded}),
	)
	return openSSL{t: t, key: key, file: testenv.WriteTemp(t, "key.pem", both)}
}

func rsaKey(t *testing.T) crypto.Signer {
	t.Helper()
	return testenv.Certificate(t, "clinic").PrivateKey.(crypto.Signer)
}

func (o openSSL) run(input []byte, options string, operation ...string) []byte {
	o.t.Helper()
	common := []string{"cms", "-binary", "-outform", "DER", "-in", testenv.WriteTemp(o.t, "input", input)}
	args := slices.Concat(common, operation, strings.Fields(options))
	return []byte(testenv.Output(o.t, testenv.Program(o.t, "openssl", "openssl"), args...))
}

func (o openSSL) sign(options string) []byte {
	return o.run(document, options, "-sign", "-nodetach", "-signer", o.file)
}

func (o openSSL) encrypt(content []byte, options string) []byte {
	return o.run(content, options, "-encrypt", "-recip", o.file)
}

const (
	pss  = "-keyopt rsa_padding_mode:pss "
	oaep = "-aes256 -keyopt rsa_padding_mode:oaep "
)

// requireOpensUnlessDamaged also changes the last byte, which is in a signature, a tag or the padding.
func requireOpensUnlessDamaged(t *testing.T, key keys.Key, data []byte, encrypted bool, options string) {
	t.Helper()
	require.NoError(t, open(t, key, data, encrypted), options)
	data[len(data)-1] ^= 1
	require.Error(t, open(t, key, data, encrypted), options)
}

func TestSignaturesOfOpenSSL(t *testing.T) {
	t.Parallel()
	o := newOpenSSL(t, rsaKey(t))
	for _, options := range []string{
		"", "-noattr", "-keyid", "-stream", "-md sha224", "-md sha384", "-md sha512",
		pss, pss + "-noattr", pss + "-md sha512", pss + "-keyopt rsa_pss_saltlen:32", pss + "-keyopt rsa_pss_saltlen:0",
	} {
		signed := o.sign(options)
		forged := []byte(strings.Replace(string(signed), "<a>", "<b>", 1))
		require.Equal(t, cms.ErrBadSignature, open(t, o.key, forged, false), options)
		requireOpensUnlessDamaged(t, o.key, signed, false, options)
	}
}

func TestEnvelopesOfOpenSSL(t *testing.T) {
	t.Parallel()
	o := newOpenSSL(t, rsaKey(t))
	signed := o.sign("")
	for _, options := range []string{
		"-des3", "-aes128", "-aes192", "-aes256", "-aes256 -stream -keyid",
		"-aes-128-gcm", "-aes-192-gcm", "-aes-256-gcm", "-aes-256-gcm -stream",
		oaep,
		oaep + "-keyopt rsa_oaep_md:sha256",
		oaep + "-keyopt rsa_oaep_md:sha256 -keyopt rsa_mgf1_md:sha1",
		oaep + "-keyopt rsa_oaep_md:sha1 -keyopt rsa_mgf1_md:sha512",
		oaep + "-keyopt rsa_oaep_label:0102",
	} {
		requireOpensUnlessDamaged(t, o.key, o.encrypt(signed, options), true, options)
	}
}

func TestEllipticCurvesSignButDoNotEncrypt(t *testing.T) {
	t.Parallel()
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	o := newOpenSSL(t, private)
	for _, options := range []string{"", "-noattr -md sha384"} {
		requireOpensUnlessDamaged(t, o.key, o.sign(options), false, options)
	}
	require.ErrorContains(t, open(t, o.key, o.encrypt(document, "-aes256"), true), "(ECDH) is not supported")
}

func TestPlaintextInOneMoreOctetString(t *testing.T) {
	t.Parallel()
	o := newOpenSSL(t, rsaKey(t))
	signed := o.sign("-noattr")
	wrapped, err := asn1.Marshal(signed)
	require.NoError(t, err)
	content, _, err := cms.DecryptSigned(o.encrypt(wrapped, "-aes256"), []keys.Key{o.key})
	require.NoError(t, err)
	require.Equal(t, signed, content)
}

func TestAnUnsupportedAlgorithmIsNamed(t *testing.T) {
	t.Parallel()
	o := newOpenSSL(t, rsaKey(t))
	for options, name := range map[string]string{
		"-md sha1":                       "SHA-1",
		"-md md5":                        "MD5",
		"-md sha3-256":                   "SHA3-256",
		pss + "-md sha1":                 "SHA-1",
		pss + "-keyopt rsa_mgf1_md:sha1": "RSA-PSS, SHA-256 and a mask by SHA-1",
	} {
		err := open(t, o.key, o.sign(options), false)
		require.EqualError(t, err, "a signature with "+name+" is not supported; use RSA with SHA-256")
	}
	for options, name := range map[string]string{
		"-camellia256":                          "the cipher Camellia-256",
		"-aria128":                              "the cipher 1.2.410.200046.1.1.2",
		oaep + "-keyopt rsa_oaep_md:sha512-256": "RSA-OAEP with SHA-512/256 and a mask by SHA-512/256",
	} {
		require.ErrorContains(t, open(t, o.key, o.encrypt(document, options), true), name+" is not supported")
	}
}

// withoutOAEP is a key in a device that has only PKCS #1 v1.5.
type withoutOAEP struct{ crypto.Signer }

func (k withoutOAEP) Decrypt(random io.Reader, data []byte, options crypto.DecrypterOpts) ([]byte, error) {
	if _, isOAEP := options.(*rsa.OAEPOptions); isOAEP {
		return nil, errors.New("CKR_MECHANISM_INVALID")
	}
	return k.Signer.(crypto.Decrypter).Decrypt(random, data, options)
}

func TestWhatOurDeviceLacksIsNamed(t *testing.T) {
	t.Parallel()
	o := newOpenSSL(t, rsaKey(t))
	key := keys.InMemory(withoutOAEP{Signer: rsaKey(t)}, o.key.Chain...)
	err := open(t, key, o.encrypt(document, oaep+"-keyopt rsa_oaep_md:sha256 -keyopt rsa_mgf1_md:sha1"), true)
	require.ErrorContains(t, err, "RSA-OAEP with SHA-256 and a mask by SHA-1 is not supported")
}
