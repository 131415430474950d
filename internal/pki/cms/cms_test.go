package cms_test

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"errors"
	"io"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/pki/cms"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

var document = bytes.Repeat([]byte("<a>blåbær</a>"), 20)

func sealed(tb testing.TB) (key keys.Key, signed, enveloped []byte) {
	tb.Helper()
	key = testenv.Party(tb, "clinic", nil, nil)
	signed, err := cms.Sign(document, key)
	require.NoError(tb, err)
	enveloped, err = cms.Encrypt(signed, key.Certificate())
	require.NoError(tb, err)
	return key, signed, enveloped
}

// open fails the test for any outcome but the true document or the peer's fault.
func open(tb testing.TB, key keys.Key, data []byte, encrypted bool) (err error) {
	tb.Helper()
	if encrypted {
		data, _, err = cms.Decrypt(data, []keys.Key{key})
	}
	var signed cms.Signed
	if err == nil {
		signed, err = cms.Verify(data, []*x509.Certificate{key.Certificate()})
	}
	_, wrongCertificate := errors.AsType[*cms.WrongCertificateError](err)
	if err == nil {
		require.Equal(tb, document, signed.Document)
	} else if !wrongCertificate {
		peersFaults := []error{cms.ErrMalformed, cms.ErrDecryption, cms.ErrBadSignature}
		require.True(tb, slices.ContainsFunc(peersFaults, func(fault error) bool { return errors.Is(err, fault) }), err)
	}
	return err
}

func TestNoDamagedByteGivesAnotherDocumentOrAPanic(t *testing.T) {
	t.Parallel()
	key, signed, enveloped := sealed(t)
	for encrypted, data := range map[bool][]byte{false: signed, true: enveloped} {
		require.NoError(t, open(t, key, data, encrypted))
		refused := 0
		for i := 0; i < len(data); i += 1 + i/400 {
			damaged := slices.Clone(data)
			damaged[i] ^= 1 << (i % 8)
			if open(t, key, damaged, encrypted) != nil {
				refused++
			}
			require.Error(t, open(t, key, data[:i], encrypted))
		}
		require.Greater(t, refused, 300)
	}
}

// failingKey fails so many times, and then works.
type failingKey struct {
	crypto.Signer
	failures *int
}

func (k failingKey) Decrypt(random io.Reader, data []byte, options crypto.DecrypterOpts) ([]byte, error) {
	*k.failures--
	if *k.failures >= 0 {
		return nil, errors.New("CKR_DEVICE_ERROR")
	}
	return k.Signer.(crypto.Decrypter).Decrypt(random, data, options)
}

func TestOurKeysFailureIsToldFromTheSenders(t *testing.T) {
	t.Parallel()
	key, signed, enveloped := sealed(t)
	var failures int
	private := testenv.Certificate(t, "clinic").PrivateKey.(crypto.Signer)
	failing := []keys.Key{keys.InMemory(failingKey{Signer: private, failures: &failures}, key.Chain...)}
	failures = 100
	_, _, err := cms.DecryptSigned(enveloped, failing)
	require.ErrorIs(t, err, cms.ErrOwnKey)
	require.ErrorContains(t, err, "CKR_DEVICE_ERROR")

	failures = 1
	content, _, err := cms.DecryptSigned(enveloped, failing)
	require.NoError(t, err)
	require.Equal(t, signed, content)

	anothers := testenv.Certificate(t, "portal").PrivateKey.(crypto.Signer)
	_, _, err = cms.DecryptSigned(enveloped, []keys.Key{keys.InMemory(anothers, key.Chain...)})
	require.ErrorIs(t, err, cms.ErrOwnKey, "it is not the certificate's key")

	badPadding := slices.Clone(enveloped)
	badPadding[len(badPadding)-17] ^= 0x55
	badContent, err := cms.Encrypt(document, key.Certificate())
	require.NoError(t, err)
	for _, data := range [][]byte{badPadding, badContent} {
		failures = 0
		_, _, err = cms.DecryptSigned(data, failing)
		require.ErrorIs(t, err, cms.ErrDecryption)
		require.Equal(t, -3, failures, "both take the key equally long")
	}
}

func TestAnUnknownSignerIsNamedOnlyByACertificateThatHasSigned(t *testing.T) {
	t.Parallel()
	key, signed, _ := sealed(t)
	serial := key.Certificate().SerialNumber.Bytes()
	renamed := slices.Clone(signed)
	copy(renamed[bytes.LastIndex(renamed, serial)+2:], "SECRET")
	for _, tc := range []struct {
		data []byte
		want string
	}{
		{data: signed, want: cms.Thumbprint(key.Certificate())},
		{data: renamed, want: ""},
		{data: bytes.Replace(signed, []byte("<a>"), []byte("<b>"), 1), want: ""},
	} {
		_, err := cms.Verify(tc.data, nil)
		require.Equal(t, &cms.WrongCertificateError{Actual: tc.want}, err)
	}
}

func TestEndlessNestingIsRefused(t *testing.T) {
	t.Parallel()
	_, _, err := cms.Decrypt(bytes.Repeat([]byte{0x30, 0x80}, 5_000_000), nil)
	require.ErrorIs(t, err, cms.ErrMalformed)
}

func FuzzOpen(f *testing.F) {
	key, signed, enveloped := sealed(f)
	f.Add(signed, false)
	f.Add(enveloped, true)
	f.Fuzz(func(t *testing.T, data []byte, encrypted bool) { _ = open(t, key, data, encrypted) })
}
