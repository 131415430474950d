package trust_test

import (
	"bytes"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/trust"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// outcome names what a check has found, as one of the constants below.
func outcome(err error) string {
	if fault, ok := errors.AsType[*amqpprofile.Fault](err); ok {
		return string(fault.Condition)
	}
	if errors.Is(err, amqpprofile.ErrUnavailable) {
		return waits
	}
	return fmt.Sprint(err)
}

const (
	good    = "<nil>"
	waits   = "waits"
	revoked = string(amqpprofile.RevokedCertificate)
	invalid = string(amqpprofile.InvalidCertificate)
	expired = string(amqpprofile.ExpiredCertificate)
)

func checker(root keys.Key) *trust.Checker {
	c := &trust.Checker{Roots: x509.NewCertPool()}
	c.Roots.AddCert(root.Certificate())
	return c
}

// authority is a CA in a folder, as openssl ca keeps it.
type authority struct {
	t   *testing.T
	dir string
	key keys.Key
}

const authorityConfig = `[ca]
default_ca=c
[c]
database=index
default_md=sha256
default_crl_days=1
crlnumber=number
`

// newAuthority also saves three other signers: an impostor with the CA's name, the CA's OCSP responder, and a customer.
func newAuthority(t *testing.T) authority {
	t.Helper()
	testenv.Program(t, "openssl", "openssl")
	testenv.Program(t, "faketime", "faketime")
	a := authority{t: t, dir: t.TempDir(), key: testenv.Party(t, "registers", nil, health.AsAuthority)}
	a.save("ca", a.key)
	a.save("impostor", testenv.Party(t, "vis3", nil, func(c *x509.Certificate) {
		health.AsAuthority(c)
		c.Subject.CommonName = "registers"
	}))
	a.save("delegate", testenv.Party(t, "ais", &a.key, func(c *x509.Certificate) {
		c.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageOCSPSigning}
	}))
	a.save("customer", testenv.Party(t, "ais", &a.key, nil))
	for name, content := range map[string]string{"index": "", "ca.cnf": authorityConfig, "number": "01\n"} {
		require.NoError(t, os.WriteFile(filepath.Join(a.dir, name), []byte(content), 0o600))
	}
	return a
}

func (a authority) save(name string, key keys.Key) {
	require.NoError(a.t, pemfile.Write(filepath.Join(a.dir, name), health.Pair(key)))
}

func (a authority) run(input []byte, line string) []byte {
	words := strings.Fields(line)
	cmd := exec.CommandContext(a.t.Context(), words[0], words[1:]...)
	var stderr bytes.Buffer
	cmd.Dir = a.dir
	cmd.Stdin = bytes.NewReader(input)
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	assert.NoError(a.t, err, stderr.String())
	return output
}

// serve answers with a command's output. openssl's own server would listen on every interface.
func (a authority) serve(line string, asked *atomic.Int64) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		asked.Add(1)
		request, _ := io.ReadAll(r.Body)
		_, _ = w.Write(a.run(request, line))
	}))
	a.t.Cleanup(server.Close)
	return server.URL
}

// responder returns the command that answers an OCSP request.
func responder(signer string) string {
	const command = "openssl ocsp -index index -CA ca.pem -rsigner %s.pem -rkey %[1]s.key -nmin 30 -reqin - -respout -"
	return fmt.Sprintf(command, signer)
}

// list returns the command that prints a CRL.
func list(signer string) string {
	return fmt.Sprintf("openssl ca -config ca.cnf -cert %s.pem -keyfile %[1]s.key -gencrl", signer)
}

func TestRevocationAgainstOpenSSL(t *testing.T) {
	t.Parallel()
	const past = "faketime -f -3d "
	// ocsp and crl are the commands that answer, and entry is how the CA has the certificate in its index.
	for name, tc := range map[string]struct{ ocsp, crl, entry, want string }{
		"good by OCSP":              {responder("ca"), "", "valid", good},
		"good by a delegate":        {responder("delegate"), "", "valid", good},
		"revoked by OCSP":           {responder("delegate"), list("ca"), "revoke", revoked},
		"unknown to OCSP":           {responder("ca"), "", "", waits},
		"stale OCSP":                {past + responder("ca"), "", "valid", waits},
		"OCSP by an impostor":       {responder("impostor"), "", "valid", waits},
		"OCSP by a mere customer":   {responder("customer"), "", "valid", waits},
		"OCSP unreachable":          {"unreachable", "", "valid", waits},
		"OCSP too large":            {"head -c 70000 /dev/zero", "", "valid", waits},
		"OCSP down, revoked by CRL": {"unreachable", list("ca"), "revoke", revoked},
		"good by CRL":               {"", list("ca"), "valid", good},
		"stale CRL":                 {"", past + list("ca"), "valid", waits},
		"CRL by an impostor":        {"", list("impostor"), "valid", waits},
		"CRL unreachable":           {"", "unreachable", "valid", waits},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a := newAuthority(t)
			var asked atomic.Int64
			addresses := func(line string) []string {
				switch line {
				case "":
					return nil
				case "unreachable":
					return []string{"http://" + testenv.FreeAddress(t)}
				}
				return []string{a.serve(line, &asked)}
			}
			leaf := testenv.Party(t, "clinic", &a.key, func(c *x509.Certificate) {
				c.OCSPServer = addresses(tc.ocsp)
				c.CRLDistributionPoints = addresses(tc.crl)
			})
			a.save("leaf", leaf)
			if tc.entry != "" {
				a.run(nil, "openssl ca -config ca.cnf -cert ca.pem -keyfile ca.key -"+tc.entry+" leaf.pem")
			}
			otherRoot := testenv.Party(t, "vis3", nil, health.AsAuthority)
			err := checker(otherRoot).Check(t.Context(), leaf.Certificate(), trust.ForSigning, leaf.Chain)
			require.Equal(t, invalid, outcome(err))
			require.Zero(t, asked.Load(), "no address is taken from a certificate without a chain")
			c := checker(a.key)
			for range 2 {
				err := c.Check(t.Context(), leaf.Certificate(), trust.ForSigning, nil)
				require.Equal(t, tc.want, outcome(err), err)
			}
			if tc.want != waits {
				require.EqualValues(t, 1, asked.Load(), "an answer is kept until its next update")
			}
		})
	}
}

func TestARevokedIntermediate(t *testing.T) {
	t.Parallel()
	a := newAuthority(t)
	intermediate := testenv.Party(t, "broker", &a.key, func(c *x509.Certificate) {
		health.AsAuthority(c)
		c.CRLDistributionPoints = []string{"ldap:///cn=none", a.serve(list("ca"), new(atomic.Int64))}
	})
	a.save("intermediate", intermediate)
	a.run(nil, "openssl ca -config ca.cnf -cert ca.pem -keyfile ca.key -revoke intermediate.pem")
	leaf := testenv.Party(t, "clinic", &intermediate, nil)
	err := checker(a.key).Check(t.Context(), leaf.Certificate(), trust.ForSigning, leaf.Chain)
	require.Equal(t, revoked, outcome(err))
}

func TestChainsDatesUsageAndPolicies(t *testing.T) {
	t.Parallel()
	root := testenv.Party(t, "registers", nil, health.AsAuthority)
	intermediate := testenv.Party(t, "broker", &root, health.AsAuthority)
	policy, err := x509.ParseOID("2.16.578.1.26.1.0.3.2")
	require.NoError(t, err)
	c := checker(root)
	c.Policies = []x509.OID{policy}
	c.Intermediates = intermediate.Chain[:1]
	for _, tc := range []struct {
		forSigning, forEncryption string
		change                    func(*x509.Certificate)
	}{
		{good, good, func(*x509.Certificate) {}},
		{invalid, good, func(c *x509.Certificate) { c.KeyUsage = x509.KeyUsageKeyEncipherment }},
		{good, invalid, func(c *x509.Certificate) { c.KeyUsage = x509.KeyUsageContentCommitment }},
		{invalid, invalid, func(c *x509.Certificate) { c.Policies = nil }},
		{expired, expired, func(c *x509.Certificate) { c.NotBefore = time.Now().Add(time.Hour) }},
	} {
		leaf := testenv.Party(t, "clinic", &intermediate, func(c *x509.Certificate) {
			c.Policies = []x509.OID{policy}
			tc.change(c)
		}).Certificate()
		require.Equal(t, tc.forSigning, outcome(c.Check(t.Context(), leaf, trust.ForSigning, nil)))
		require.Equal(t, tc.forEncryption, outcome(c.Check(t.Context(), leaf, trust.ForEncryption, nil)))
	}
}
