package e2e_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/gen/bulkadmin"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

var (
	aisID       = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "3", Subsystem: "ais"}
	faisID      = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "4", Subsystem: "fais"}
	bulkService = faisID.Service("bulk")
)

func startRegisters(t *testing.T) *registers.Registers {
	t.Helper()
	return startRegistersRemembering(t, registers.RemembersAll)
}

func startRegistersRemembering(t *testing.T, memory registers.Memory) *registers.Registers {
	t.Helper()
	standIn, err := registers.Start(t.Context(), registers.Config{
		Memory:      memory,
		Certificate: *testenv.Certificate(t, "registers"),
		Clients:     pinOf(t, "fais"),
		Permitted:   []string{"ObchodniNazev", "Jmeno"},
	})
	require.NoError(t, err)
	t.Cleanup(standIn.Close)
	return standIn
}

// companyRows returns the rows of a request about the invented companies from first to last.
func companyRows(first, last int) string { return registers.Rows("ico", registers.ICO, first, last) }

func answerAtOnce(registers.Call) registers.Behaviour { return registers.Behaviour{} }

// faisSettings are what a test adds to the configuration of a bulk server.
type faisSettings struct {
	// xroadAddress is a free one by default.
	xroadAddress string
	// bulk has further keys of the bulk section, and requester of its one requester, in YAML's flow style.
	bulk, requester string
}

// mostInDoubt is how many writes a kill can leave unknown: six in flight, and a third more that were about to go out.
const mostInDoubt = 8

const faisSections = `takeover_after: 1s
bulk: {requesters: [{ovm: %[1]q, ais: %[2]d, client: %[3]s, %[4]s}],
  isss: {url: %[5]q, certificate: tls.pem, key: tls.key, root_ca: registers.pem},
  iszr: {url: %[5]q, certificate: tls.pem, key: tls.key, root_ca: registers.pem},
  tick: 20ms, max_in_flight_per_context: 6, %[6]s}`

func installFAIS(t *testing.T, database string, standIn *registers.Registers, settings faisSettings) installation {
	t.Helper()
	if settings.xroadAddress == "" {
		settings.xroadAddress = testenv.FreeAddress(t)
	}
	sections := fmt.Sprintf(faisSections,
		registers.Requester.OVM, registers.Requester.AIS, aisID, settings.requester, standIn.URL(), settings.bulk)
	i := install(t, "fais", database, listenerSection(settings.xroadAddress)+sections)
	i.writeCertificate("registers.pem", *testenv.Certificate(t, "registers"))
	return i
}

func (i installation) awaitProcessed(id string) {
	i.t.Helper()
	waitFor(i.t, "the result", func() bool { return strings.Contains(i.output("bulk", "status", id), "processed") })
}

const bulkClientSection = `bulk_client: {security_server: %q, certificate: tls.pem, key: tls.key,
  security_server_certificates: [ss.pem], client: %s, service: %s}`

func TestBulkCommands(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxml2(t)
	securityServer := startSecurityServer(t)
	address := testenv.FreeAddress(t)
	fais := installFAIS(t, testenv.SQLite(t), startRegisters(t), faisSettings{
		xroadAddress: address,
		bulk:         "part_kilobytes: 500, poll_interval: 50ms, poll_burst: 2",
	})
	fais.watched().serve()
	securityServer.AddClient(xroadtest.Client{ID: aisID, Certificates: pinOf(t, "ais")})
	securityServer.Grant(aisID, bulkService)
	service := xroadtest.Service{ID: bulkService, DescriptionURL: "https://" + address + "/bulk/v1/openapi.json"}
	require.NoError(t, securityServer.AddService(t.Context(), service))
	ais := install(t, "ais", "unused", fmt.Sprintf(bulkClientSection, securityServer.URL(), aisID, bulkService))

	// These rows are so wide that they take more than one X-Road message.
	var wide strings.Builder
	wide.WriteString("ico,padding\n")
	for n := 1; n <= 1000; n++ {
		fmt.Fprintf(&wide, "%s,%s\n", registers.ICO(n), strings.Repeat("x", 11_000))
	}
	runScripts(t, "bulk", func(env *testscript.Env) error {
		env.Setenv("FAIS", "--config="+fais.config)
		env.Setenv("AIS", "--config="+ais.config)
		return os.WriteFile(filepath.Join(env.WorkDir, "wide.csv"), []byte(wide.String()), 0o600)
	})
}

func TestKillingEachBulkStageLosesNoItemAndDoublesNoWrite(t *testing.T) {
	t.Parallel()
	const items = 2100
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		standIn := startRegisters(t)
		database := newDatabase(t)
		address := testenv.FreeAddress(t)
		withRoles := func(roles string) string { return "call_timeout: 1s, roles: [" + roles + "]" }
		intake := installFAIS(t, database, standIn, faisSettings{bulk: withRoles(""), xroadAddress: address})
		initiator := installFAIS(t, database, standIn, faisSettings{bulk: withRoles("initiator")})
		processor := installFAIS(t, database, standIn, faisSettings{bulk: withRoles("processor")})
		results := installFAIS(t, database, standIn, faisSettings{bulk: withRoles("result")})
		request := string(registers.Request{ID: "1", Write: true, Rows: companyRows(1, items)}.JSON())
		api := tlsClient(t, address, testenv.Certificate(t, "security server"), "fais")
		api = api.With(xroad.HeaderClient, aisID.String())

		// The intake is killed while it validates, and again once it has answered.
		first := intake.serve()
		standIn.Behave(func(registers.Call) registers.Behaviour {
			first.Kill()
			return registers.Behaviour{}
		})
		_, err := api.Try(http.MethodPost, "/bulk/v1/requests", request)
		require.Error(t, err)
		standIn.Behave(answerAtOnce)
		process := intake.serve()
		id := apitest.Decode[gen.Receipt](api.Post("/bulk/v1/requests", request).Expect(202)).RequestID
		process.Kill()
		intake.serve()
		status := func() bulkadmin.Status {
			return apitest.Decode[bulkadmin.Request](intake.admin("/admin/bulk/v1").Get("/requests/" + id)).Status
		}

		process = initiator.serve()
		testenv.WaitFor(t, "the first items", func() bool { return status().State == bulkadmin.StateProcessing })
		process.Kill()
		initiator.serve()

		// The processor is killed with writes under way, which the registers still carry out.
		for range 2 {
			var calls atomic.Int64
			standIn.Behave(func(registers.Call) registers.Behaviour {
				calls.Add(1)
				return registers.Behaviour{Delay: 5 * time.Millisecond}
			})
			process = processor.serve()
			testenv.WaitFor(t, "writes", func() bool { return calls.Load() > 100 })
			process.Kill()
		}
		standIn.Behave(answerAtOnce)
		processor.serve()
		testenv.WaitFor(t, "all items", func() bool { return status().Counts.Waiting == 0 })
		require.Equal(t, bulkadmin.StateProcessing, status().State)
		results.serve().Kill()
		results.serve()
		testenv.WaitFor(t, "the result", func() bool { return status().State == bulkadmin.StateProcessed })

		part := decodeJSON[gen.ResultPart](t, intake.output("bulk", "result", id, "--json"))
		require.Len(t, part.Items, items)
		writes := standIn.Writes()
		for i, item := range part.Items {
			require.Equal(t, registers.ICO(i+1), *item.Ico)
			requireMadeAtMostOnce(t, item, writes)
		}
		require.Positive(t, status().Counts.Unknown, "the writes that were cut off say so")
		require.LessOrEqual(t, status().Counts.Unknown, int64(2*mostInDoubt))
		require.LessOrEqual(t, standIn.TakePeaks().Total, 6)
	})
}

// requireMadeAtMostOnce checks a write that has met nothing worse than a node's failure.
func requireMadeAtMostOnce(t *testing.T, item gen.Item, writes map[string]int) {
	t.Helper()
	if item.Outcome == gen.ItemOutcomeUnknown {
		require.LessOrEqual(t, writes[*item.Ico], 1)
		return
	}
	require.Equal(t, gen.ItemOutcomeOk, item.Outcome)
	require.Equal(t, 1, writes[*item.Ico])
}
