package e2e_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

// examine runs doctor on a copy of the configuration, in which each old text is replaced by the new one after it.
// It returns a line for each failure.
func (i installation) examine(oldAndNew ...string) string {
	i.t.Helper()
	i.config = i.write("changed.yaml", strings.NewReplacer(oldAndNew...).Replace(fileText(i.t, i.config)))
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
	r := newRunningList(t, testenv.SQLite, draftDialect)
	require.Empty(t, r.vis3.examine())
	require.Empty(t, r.ehs.examine())
	require.Regexp(t, `(?s)ok +database: there is none yet.*ok +access rights.* 0 failed`, r.vis3.output("doctor"))
	require.Regexp(t, `ok +database: there is none yet`, r.vis3.output("doctor"), "it makes none")

	r.vis3.writeKeyPair("other", *testenv.Certificate(t, "ais"))
	nobodyListens := "https://" + testenv.FreeAddress(t)
	const unknownID = "TEST/GOV/9/nobody"
	for _, tc := range []struct{ old, replacement, want string }{
		{"interval:", "intervall:", `^configuration: .*line 4.*intervall`},
		{"roadside.db", "absent/roadside.db", `^database: no file can be made`},
		{r.securityServer.URL(), nobodyListens, `^Roadside → own security server: .*refused.*firewall`},
		{"ss.pem", "other.pem", `^Roadside → own security server: .*not pinned.*export`},
		{"ss.pem", "tls.pem", `^mirror.security_server_certificates: it is Roadside's own`},
		{"tls.", "other.", `^Roadside → own security server: .*upload mirror.certificate`},
		{ehsID.String(), unknownID, `^own security server → provider's: .*unknown_member.*xroad list-clients`},
	} {
		require.Regexp(t, tc.want, r.vis3.examine(tc.old, tc.replacement))
	}

	asAnotherClient := func() string { return r.vis3.examine(vis3ID.String(), aisID.String()) }
	r.securityServer.AddClient(xroadtest.Client{ID: aisID, Certificates: pinOf(t, "vis3")})
	require.Regexp(t, `^access rights: .*grant access$`, asAnotherClient())
	r.securityServer.Grant(aisID, draftDialect.service)
	require.Regexp(t, `^provider's security server → provider: .*allow list$`, asAnotherClient())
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
	ehs.writeKeyPair("ec", health.Pair(elliptical))
	ehs.writeKeyPair("old", health.Pair(testenv.Party(t, "clinic", nil, asExpired)))

	require.Regexp(t, `^xroad.certificate: the key is ECDSA`, ehs.examine("tls.", "ec."))
	require.Regexp(t, `^xroad.certificate: the certificate expired`, ehs.examine("tls.", "old."))
	require.Regexp(t, `^xroad.certificate: .*match`, ehs.examine("tls.key", "old.key"))
	require.Regexp(t, `^xroad.security_server_certificates: there is none`, ehs.examine("[ss.pem]", "[]"))
	nobodyListens := "postgres://nobody@" + testenv.FreeAddress(t) + "/none"
	require.Regexp(t, `(?s)^database: .*refused`, ehs.examine(database, nobodyListens))
	url := testenv.Postgres(t)
	require.Empty(t, ehs.examine(database, url))
	require.Regexp(t, `^database: .*read-only`, ehs.examine(database, url+"&default_transaction_read_only=on"))
	ehs.output("evoters", "open", "RK")
	require.NoError(t, testenv.ExecSQL(t, database, `UPDATE schema_migrations SET version = 999`))
	require.Regexp(t, `^database: .*use a newer roadside$`, ehs.examine())
}

func TestAConfigurationThatWasHardlyMeantDrawsAWarning(t *testing.T) {
	t.Parallel()
	r := newRunningList(t, testenv.SQLite, draftDialect)
	require.NotContains(t, r.ehs.run("evoters", "open", "RK_X").Stderr, "Warning:")
	opened := r.vis3.run("evoters", "open", "RK_X")
	require.Zero(t, opened.ExitCode)
	require.Contains(t, opened.Stderr, "has no evoters section")

	require.NotContains(t, r.vis3.output("doctor"), "mirror.interval")
	r.vis3.editConfig(regexp.MustCompile(`interval: \w+`).FindString(fileText(t, r.vis3.config)), "interval: 1m")
	require.Regexp(t, `warning +mirror.interval`, r.vis3.output("doctor"))

	bare := r.vis3
	bare.config = bare.write("bare.yaml", "database: bare.db")
	require.Regexp(t, `warning +configuration: it switches nothing on`, bare.output("doctor"))
	require.NotContains(t, bare.run("evoters", "open", "RK_X").Stderr, "Warning:")
}

func TestDoctorChecksTheCzechSystemsWithoutTakingDelivery(t *testing.T) {
	t.Parallel()
	standIn := startRegisters(t)
	fais, isds := installFAISWithDataBox(t, testenv.SQLite(t), standIn, "seal: {certificate: tls.pem, key: tls.key}")
	isds.Behave(func(call databoxes.Call) databoxes.Behaviour {
		return databoxes.Behaviour{Maintenance: call.Operation != "GetListOfSentMessages"}
	})
	require.Empty(t, fais.examine())
	withWrongRootCA := fais.examine("registers.pem", "ss.pem")
	require.Regexp(t, `^Roadside → ISSS: .*root_ca\nRoadside → ISZR: .*\nRoadside → ISDS: `, withWrongRootCA)
	require.Regexp(t, `^Roadside → ISDS: .*password`, fais.examine("/cert/DS", "/DS"))
}

func TestDoctorChecksTheBrokerAndItsQueues(t *testing.T) {
	n := newHealthNetwork(t)
	portal := n.install(testenv.SQLite(t), health.Portal, messagingSettings{})
	require.Empty(t, portal.examine())
	examineWith := func(after, keys string) string { return portal.examine(after, after+keys) }
	const section = "messaging: {"
	own := fmt.Sprint("her_id: ", health.Portal, ",")
	require.Regexp(t, `^queues of 900002: absent: .*topology prints$`, examineWith(own, " queues: {error: absent},"))
	refused := portal.examine(n.broker.Address, testenv.FreeAddress(t))
	require.Regexp(t, `^Roadside → broker: .*is running.*firewall$`, refused)
	require.Regexp(t, `^messaging.schemas: `, examineWith(section, "schemas: absent, "))
	require.Regexp(t, `^signing certificate of 900001: `, examineWith(section, "trust: {roots: [ss.pem]}, "))
	portal.editConfig(own, fmt.Sprintf("%s operators: [%s],", own, aisID))
	require.Regexp(t, `warning +messaging.own: .*no xroad section`, portal.output("doctor"))
}
