package e2e_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

// examine runs doctor, on a copy of the configuration with pairs of texts replaced. It returns a line for each failure.
func (i installation) examine(replacements ...string) string {
	i.t.Helper()
	settings, err := os.ReadFile(i.config)
	require.NoError(i.t, err)
	i.config = i.write("changed.yaml", strings.NewReplacer(replacements...).Replace(string(settings)))
	result := testenv.Run(i.t, testenv.PlainBinary(i.t), "doctor", "--json", "--config", i.config)
	var findings []struct{ Leg, Verdict, Detail, Remedy string }
	require.NoError(i.t, json.Unmarshal([]byte(result.Stdout), &findings), result.Stderr)
	var failures []string
	for _, f := range findings {
		if f.Verdict == "failed" {
			require.NotEmpty(i.t, f.Remedy)
			failures = append(failures, f.Leg+": "+f.Detail+" → "+f.Remedy)
		}
	}
	require.Equal(i.t, min(1, len(failures)), result.ExitCode)
	return strings.Join(failures, "\n")
}

func TestDoctorNamesTheLegThatFails(t *testing.T) {
	t.Parallel()
	r := newRunningList(t, testenv.SQLite, "e-voters-running-list", "/evoters/v1")
	require.Empty(t, r.vis3.examine())
	require.Empty(t, r.ehs.examine())
	require.Regexp(t, `(?s)ok +database: there is none yet.*ok +access rights.* 0 failed`, r.vis3.output("doctor"))
	require.Regexp(t, `ok +database: there is none yet`, r.vis3.output("doctor"), "it makes none")

	require.NoError(t, pemfile.Write(filepath.Join(r.vis3.dir, "other"), *testenv.Certificate(t, "ais")))
	for want, replacements := range map[string][]string{
		`^configuration: .*line 4.*intervall`:                                      {"interval:", "intervall:"},
		`^database: no file can be made`:                                           {"roadside.db", "absent/roadside.db"},
		`^Roadside → own security server: .*refused.*firewall`:                     {r.securityServer.URL(), "https://" + testenv.FreeAddress(t)},
		`^Roadside → own security server: .*not pinned.*export`:                    {"ss.pem", "other.pem"},
		`^mirror.security_server_certificates: it is Roadside's own`:               {"ss.pem", "tls.pem"},
		`^Roadside → own security server: .*upload mirror.certificate`:             {"tls.", "other."},
		`^own security server → provider's: .*unknown_member.*xroad list-clients$`: {ehsID.String(), "TEST/GOV/9/nobody"},
	} {
		require.Regexp(t, want, r.vis3.examine(replacements...))
	}

	service := ehsID.Service("e-voters-running-list")
	r.securityServer.AddClient(xroadtest.Client{ID: aisID, Certificates: xroad.Pins{testenv.Certificate(t, "vis3").Leaf}})
	require.Regexp(t, `^access rights: .*grant access$`, r.vis3.examine(vis3ID.String(), aisID.String()))
	r.securityServer.Grant(aisID, service)
	require.Regexp(t, `^provider's security server → provider: .*allow list$`, r.vis3.examine(vis3ID.String(), aisID.String()))
	r.ehsProcess.Kill()
	require.Regexp(t, `^provider's security server → provider: .*is down`, r.vis3.examine())
}

func TestDoctorChecksCertificatesAndTheDatabase(t *testing.T) {
	t.Parallel()
	database := testenv.SQLite(t)
	ehs := install(t, "ehs", database, listenerSection(testenv.FreeAddress(t)))
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	elliptical, err := health.Issue("elliptical", private, nil, nil)
	require.NoError(t, err)
	require.NoError(t, pemfile.Write(filepath.Join(ehs.dir, "ec"), health.Pair(elliptical)))
	require.NoError(t, pemfile.Write(filepath.Join(ehs.dir, "old"), health.Pair(testenv.Party(t, "clinic", nil, func(c *x509.Certificate) { c.NotAfter = time.Now().Add(-time.Minute) }))))

	require.Regexp(t, `^xroad.certificate: the key is ECDSA`, ehs.examine("tls.", "ec."))
	require.Regexp(t, `^xroad.certificate: the certificate expired`, ehs.examine("tls.", "old."))
	require.Regexp(t, `^xroad.certificate: .*match`, ehs.examine("tls.key", "old.key"))
	require.Regexp(t, `^xroad.security_server_certificates: there is none`, ehs.examine("[ss.pem]", "[]"))
	require.Regexp(t, `(?s)^database: .*refused`, ehs.examine(database, "postgres://nobody@"+testenv.FreeAddress(t)+"/none"))
	url := testenv.Postgres(t)
	require.Empty(t, ehs.examine(database, url))
	require.Regexp(t, `^database: .*read-only`, ehs.examine(database, url+"&default_transaction_read_only=on"))
	ehs.output("evoters", "open", "RK")
	require.NoError(t, testenv.ExecSQL(t, database, `UPDATE schema_migrations SET version = 999`))
	require.Regexp(t, `^database: .*use a newer roadside$`, ehs.examine())
}

func TestDoctorChecksTheCzechSystemsWithoutTakingDelivery(t *testing.T) {
	t.Parallel()
	standIn := startRegisters(t)
	fais, isds := installPostOffice(t, testenv.SQLite(t), standIn, "seal: {certificate: tls.pem, key: tls.key}")
	isds.Behave(func(call databoxes.Call) databoxes.Behaviour {
		return databoxes.Behaviour{Maintenance: call.Operation != "GetListOfSentMessages"}
	})
	require.Empty(t, fais.examine())
	require.Regexp(t, `^Roadside → ISSS: .*root_ca\nRoadside → ISZR: .*\nRoadside → ISDS: `, fais.examine("registers.pem", "ss.pem"))
	require.Regexp(t, `^Roadside → ISDS: .*password`, fais.examine("/cert/DS", "/DS"))
}

func TestDoctorChecksTheBrokerAndItsQueues(t *testing.T) {
	n := newHealthNetwork(t)
	portal := n.install(testenv.SQLite(t), health.Portal, health.Clinic, "", "", "")
	own := fmt.Sprint("her_id: ", health.Portal, ",")
	require.Empty(t, portal.examine())
	require.Regexp(t, `^queues of 900002: absent: .*topology prints$`, portal.examine(own, own+" queues: {error: absent},"))
	require.Regexp(t, `^Roadside → broker: `, portal.examine(n.broker.Address, testenv.FreeAddress(t)))
	require.Regexp(t, `^messaging.schemas: `, portal.examine("messaging: {", "messaging: {schemas: absent, "))
	require.Regexp(t, `^signing certificate of 900001: `, portal.examine("messaging: {", "messaging: {trust: {roots: [ss.pem]}, "))
}
