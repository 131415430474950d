package pdfdoc_test

import (
	"bytes"
	"context"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/pdfdoc"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/pki/timestamp"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/sandbox/timestamps"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func authority(tb testing.TB, name string) keys.Key {
	tb.Helper()
	return testenv.Party(tb, name, nil, func(c *x509.Certificate) {
		c.IsCA = true
		c.KeyUsage = x509.KeyUsageCertSign | x509.KeyUsageCRLSign
	})
}

// issue returns a seal, whose chain ends with its authority.
func issue(tb testing.TB, private crypto.Signer) pdfdoc.Seal {
	tb.Helper()
	return issueBy(tb, authority(tb, "Seals' authority"), private)
}

func issueBy(tb testing.TB, issuer keys.Key, private crypto.Signer) pdfdoc.Seal {
	tb.Helper()
	key, err := health.Issue("Pečeť (zkušební)", private, &issuer, func(c *x509.Certificate) {
		c.KeyUsage = x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment
	})
	require.NoError(tb, err)
	return pdfdoc.Seal(key)
}

func rsaKey(tb testing.TB) crypto.Signer {
	tb.Helper()
	return testenv.Certificate(tb, "seal").PrivateKey.(crypto.Signer)
}

func eachKindOfKey(t *testing.T) map[string]crypto.Signer {
	t.Helper()
	curve, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	return map[string]crypto.Signer{"RSA": rsaKey(t), "ECDSA": curve}
}

func stamping(tb testing.TB, seal pdfdoc.Seal) (pdfdoc.Sealer, *timestamps.Service) {
	tb.Helper()
	return stampingUnder(tb, seal, nil)
}

func stampingUnder(tb testing.TB, seal pdfdoc.Seal, issuer *keys.Key) (pdfdoc.Sealer, *timestamps.Service) {
	tb.Helper()
	key, err := timestamps.NewKey(issuer, nil)
	require.NoError(tb, err)
	service, err := timestamps.Start(tb.Context(), timestamps.Config{Key: &key})
	require.NoError(tb, err)
	tb.Cleanup(service.Close)
	client := timestamp.Client{URL: service.URL(), Timeout: time.Minute}
	return pdfdoc.Sealer{Key: seal, TimeStamp: client.Stamp}, service
}

func verifyWithOpenSSL(t *testing.T, document []byte, seal pdfdoc.Seal) testenv.Result {
	t.Helper()
	signature, covered := testenv.PDFSignature(t, document)
	return testenv.Run(t, testenv.Program(t, "openssl", "openssl"), "cms", "-verify", "-cades", "-binary",
		"-inform", "DER", "-in", testenv.WriteTemp(t, "signature", signature),
		"-content", testenv.WriteTemp(t, "covered", covered),
		"-CAfile", testenv.WritePEM(t, seal.Chain[1]), "-purpose", "any")
}

func TestSealsHoldForPopplerAndOpenSSL(t *testing.T) {
	t.Parallel()
	for kind, private := range eachKindOfKey(t) {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			document := sample(t)
			sealer, service := stamping(t, issue(t, private))
			stamped, err := sealer.Seal(t.Context(), document)
			require.NoError(t, err)
			testenv.RequireTimeStamped(t, stamped, service.Authority())
			plain, err := sealer.Key.Apply(document)
			require.NoError(t, err)
			token, _ := testenv.PDFTimeStamp(t, plain)
			assert.Nil(t, token)

			for _, sealed := range [][]byte{stamped, plain} {
				testenv.RequireSealed(t, sealed)
				assert.Contains(t, verifyWithOpenSSL(t, sealed, sealer.Key).Stderr, "CAdES Verification successful")
				assert.Equal(t, pagesOf(t, document), pagesOf(t, sealed))

				changed := bytes.Replace(sealed, []byte("/Lang (cs)"), []byte("/Lang (sk)"), 1)
				assert.NotZero(t, verifyWithOpenSSL(t, changed, sealer.Key).ExitCode)
				report := testenv.Run(t, "pdfsig", "-nocert", testenv.WriteTemp(t, "changed.pdf", changed))
				assert.Contains(t, report.Stdout, "Digest Mismatch")
			}
		})
	}
}

// Neither Poppler nor OpenSSL 3.0 can check such a signature. TestValidatorPyHanko does.
func TestAnEd25519KeySealsToo(t *testing.T) {
	t.Parallel()
	_, private, err := ed25519.GenerateKey(rand.Reader)
	require.NoError(t, err)
	sealed, err := issue(t, private).Apply(sample(t))
	require.NoError(t, err)
	_, value := testenv.PDFTimeStamp(t, sealed)
	assert.Len(t, value, ed25519.SignatureSize)
}

func TestOnlyTheServicesTroubleIsALackOfATimeStamp(t *testing.T) {
	t.Parallel()
	sealer, service := stamping(t, issue(t, rsaKey(t)))
	for _, behaviour := range []timestamps.Behaviour{{Down: true}, {Reject: true}, {BadSignature: true}} {
		service.Behave(behaviour)
		sealed, err := sealer.Seal(t.Context(), sample(t))
		require.ErrorIs(t, err, pdfdoc.ErrNoTimeStamp)
		assert.Nil(t, sealed)
	}
	oversized := sealer
	oversized.TimeStamp = func(context.Context, []byte) ([]byte, error) { return make([]byte, 20_000), nil }
	_, err := oversized.Seal(t.Context(), sample(t))
	require.ErrorIs(t, err, pdfdoc.ErrNoTimeStamp)

	lost := sealer
	lost.Key.Use = func(func(crypto.Signer) error) error { return errors.New("the token is gone") }
	expired := sealer
	expired.Key = pdfdoc.Seal(testenv.Party(t, "seal", nil, func(c *x509.Certificate) {
		c.NotAfter = time.Now().Add(-time.Minute)
	}))
	for want, broken := range map[string]pdfdoc.Sealer{"the token is gone": lost, "is valid only from": expired} {
		_, err := broken.Seal(t.Context(), sample(t))
		require.ErrorContains(t, err, want)
		require.NotErrorIs(t, err, pdfdoc.ErrNoTimeStamp)
	}
}

func TestWhatIsNoPlainPDFIsNotSealed(t *testing.T) {
	t.Parallel()
	seal := issue(t, rsaKey(t))
	document := sample(t)
	sealed, err := seal.Apply(document)
	require.NoError(t, err)
	head := document[:len(document)/2]
	tail := document[len(document)-200:]
	for _, other := range [][]byte{nil, []byte("trailer"), head, tail, sealed} {
		_, err := seal.Apply(other)
		require.ErrorContains(t, err, "it is not a plain PDF")
	}
}

// longList lays out a table in parts of a thousand rows.
func longList(tb testing.TB, count int) *pdfdoc.Document {
	tb.Helper()
	const partSize = 1000
	d := pdfdoc.New()
	for from := 1; from <= count; from += partSize {
		part := `<document><table continues="true">` + columns + rows(from, from+partSize-1) + "</table></document>"
		require.NoError(tb, d.Add(strings.NewReader(part)))
	}
	return d
}

func liveBytes() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

// This test measures the whole process, so it runs alone.
func TestALongListKeepsLittleOfEachRow(t *testing.T) {
	const count = 10_000
	short := longList(t, 1000)
	before := liveBytes()
	long := longList(t, count)
	assert.Less(t, (liveBytes()-before)/count, int64(300), "bytes for each row")
	runtime.KeepAlive(short)

	sealed, err := issue(t, rsaKey(t)).Apply(long.Finish())
	require.NoError(t, err)
	testenv.RequireSealed(t, sealed)
	assert.Equal(t, count, strings.Count(testenv.PDFText(t, sealed), "Žofie"))
}

func BenchmarkSealedList(b *testing.B) {
	sealer, _ := stamping(b, issue(b, rsaKey(b)))
	for _, count := range []int{10_000, 100_000} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			for b.Loop() {
				sealed, err := sealer.Seal(b.Context(), longList(b, count).Finish())
				require.NoError(b, err)
				b.ReportMetric(float64(len(sealed))/1e6, "MB/file")
			}
		})
	}
}
