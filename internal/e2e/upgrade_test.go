package e2e_test

import (
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/migrations"
)

// storedVotes is the file that was imported into the election RK, and storedFacts matches that election's export.
const (
	storedVotes = `idcode,votername,kovcode,electoraldistrictid
10001010013,NÄIDIS ESIMENE,0068,4
10001010024,NÄIDIS TEINE,0784,1
10001010013,NÄIDIS ESIMENE,0068,4
`
	storedFacts = `
1,10001010013,NÄIDIS ESIMENE,0068,4
2,10001010024,NÄIDIS TEINE,0784,1
3,10001010013,NÄIDIS ESIMENE,0068,4
$`
)

// storedContent is what the databases in testdata/databases hold, from which schema version on.
// In a command, VOTES stands for a file with storedVotes. want is a regular expression for the output.
var storedContent = []struct {
	since         int
	command, want string
}{
	{1, "evoters export RK", storedFacts},
	{1, "evoters import RK VOTES", "added nothing|already"},
	{1, "evoters open NEW", "NEW is open"},
	{1, "mirror export RK_DEMO", "(?s)\n1,20801026180,JÜRI TESTIJA,0305,2\n.*\n5,24201060901,JAAN NÄIDIS,0624,6\n$"},
	{1, "mirror lookup RK_DEMO 11701032360", "(?s)has not e-voted, according to the final list.*TÕNU PROOV"},
	{2, "bulk result 17cb05fd-5737-4dfa-a835-a2cf29c401dd", `(?s)(outcome="ok" ico="9000.*){6}`},
	{2, "bulk search waiting", "processing, paused +0 of 6"},
	{3, "bulk status 4333d20d-95fa-4397-9823-f439565f113c --json", `(?s)"rejected".*check digit`},
	{3, "bulk status ba845848-f0cd-453d-a10e-c8443dece6a4 --json", `(?s)("state": "sent".*){2}`},
	{4, "messaging search", "(?s)queued.*queued.*received.*transport-error.*rejected.*acknowledged"},
	{4, "messaging document 82a8e329-9c43-4287-91b5-febb2cc9690b", "Hei fra klinikken"},
	{4, "messaging show cc51e8b2-2acf-42c6-a782-e4e346dba8fe", "(?s)queued.*sent.*rejected, E35"},
	{4, "messaging errors", "transport:unsupported-message"},
	{4, "messaging dead-letters show 1", "to +900002_async"},
	{4, "messaging search --follow-up undelivered", "STATE\n1314d828-cae9-4fb4-baf5-e389261a8c85 .*transport-error\n$"},
	{5, "audit --action mirror.lookup", "voter e7bf97b2f0b30dac"},
	{7, "evoters export FOLLOWED", "\n2,11701032360,TÕNU PROOV,0784,3\n4,13401054722,"},
	{7, "mirror export FOLLOWED", "\n2,11701032360,TÕNU PROOV,0784,3\n4,13401054722,"},
	{7, "mirror export FOLLOWED --removed", "\n1,20806072251,JÜRI TESTIJA,0624,10\n2,11706088434,"},
	{8, "bulk result kept --table -", "\n3;90000021;2022;error;NENALEZENO;"},
	{8, "bulk status kept", `NENALEZENO \(retried in a58364ef-c91f-4163-abab-ec544a96dbca\)`},
	{9, "bulk status lost", `(?s)processing, paused.*2 unknown, 2 waiting.*next probe at 2026-12-24T20:24:51Z`},
	{10, "messaging show cc51e8b2-2acf-42c6-a782-e4e346dba8fe", "State +rejected, dismissed"},
	{11, "gateway unknown", `\n2 +2026-12-24T23:08:00Z +/pets/v1 +POST /feedings`},
}

func unpackDatabase(t *testing.T, version int) string {
	t.Helper()
	return unpackNamedDatabase(t, fmt.Sprint("v", version))
}

func unpackNamedDatabase(t *testing.T, name string) string {
	t.Helper()
	packed, err := os.Open("testdata/databases/" + name + ".db.gz")
	require.NoError(t, err, "each schema version needs a database; see CONTRIBUTING.md")
	defer packed.Close()
	reader, err := gzip.NewReader(packed)
	require.NoError(t, err)
	content, err := io.ReadAll(reader)
	require.NoError(t, err)
	path := testenv.SQLite(t)
	require.NoError(t, os.WriteFile(path, content, 0o600))
	return path
}

// restoreDatabase keeps the file's version, so the later migrations run on its rows in both engines.
func restoreDatabase(t *testing.T, file, location string) {
	t.Helper()
	verb := "backup"
	if strings.HasPrefix(location, "postgres:") {
		verb = "copy"
	}
	roadside(t, "db", verb, location, "--database", file)
}

func TestADatabaseOfEachSchemaVersionOpensWhole(t *testing.T) {
	t.Parallel()
	steps, err := migrations.Files.ReadDir("sqlite")
	require.NoError(t, err)
	for version := 1; version <= len(steps); version++ {
		t.Run(fmt.Sprint(version), func(t *testing.T) {
			testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
				location := newDatabase(t)
				restoreDatabase(t, unpackDatabase(t, version), location)
				checkStoredContent(t, location, version)
				checkStoredWorkGoesOn(t, location, version)
				checkStoredAnswer(t, location, version)
				checkStoredForms(t, location, version)
			})
		})
	}
}

func checkStoredContent(t *testing.T, location string, version int) {
	t.Helper()
	const sections = `bulk: {permissions_file: unused.csv}
messaging: {own: [{her_id: 900002, signing: &keys [{certificate: tls.pem, key: tls.key}], decryption: *keys}]}`
	site := install(t, "fais", location, sections)
	votes := site.write("votes.csv", storedVotes)
	for _, stored := range storedContent {
		if stored.since > version {
			continue
		}
		args := strings.Fields(strings.Replace(stored.command, "VOTES", votes, 1))
		require.Regexp(t, stored.want, site.output(args...), stored.command)
	}
	if version >= 5 {
		site.output("mirror", "lookup", "RK_DEMO", "20801026180")
		latest := site.auditTrail("--limit", "1")[0]
		require.Equal(t, "voter e7bf97b2f0b30dac", latest.Detail, "a voter keeps the pseudonym")
	}
}

func checkStoredWorkGoesOn(t *testing.T, location string, version int) {
	t.Helper()
	if version < 2 {
		return
	}
	fais := installFAIS(t, location, startRegisters(t), faisSettings{})
	fais.output("bulk", "resume", "X999.Firma")
	fais.serve()
	awaitText(t, fais.admin("/admin/bulk/v1"), "/requests/42a169a8-efc0-49a3-87c5-143d637a7c23", `"succeeded":6`)
}

func checkStoredAnswer(t *testing.T, location string, version int) {
	t.Helper()
	if version < 11 {
		return
	}
	site := installGateway(t, location, "http://"+testenv.FreeAddress(t))
	site.serve()
	require.Equal(t, "fed", site.feed("answered"))
}

func checkStoredForms(t *testing.T, location string, version int) {
	t.Helper()
	if version < 12 {
		return
	}
	peers := startFormsPeers(t)
	site := peers.install(t, location)
	const stored = `ros-trader-extract +waiting for the registers\n.* refused: bad_form\n.*rob-extract +answered\n$`
	require.Regexp(t, stored, site.output("forms", "search"))
	site.serve()
	testenv.WaitFor(t, "the reply", func() bool { return len(peers.isds.Sent()) > 0 })
	reply := peers.isds.Sent()[0]
	require.Equal(t, registers.TraderBox(2), reply.To)
	require.Contains(t, string(reply.Files[1].Content), registers.ICO(2))
}

// An edited migration would leave old databases different from new ones.
func TestAMigratedDatabaseHasTheSchemaOfANewOne(t *testing.T) {
	t.Parallel()
	schema := func(path string) string {
		install(t, "ehs", path, "").output("evoters", "open", "ANY")
		return testenv.SQLiteSchema(t, path)
	}
	steps, err := migrations.Files.ReadDir("sqlite")
	require.NoError(t, err)
	fresh := schema(testenv.SQLite(t))
	require.Contains(t, fresh, "CREATE TABLE leases")
	for version := range steps {
		require.Equal(t, fresh, schema(unpackDatabase(t, version+1)))
	}
}
