package e2e_test

import (
	"encoding/json"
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
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

var (
	aisID       = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "3", Subsystem: "ais"}
	bulkService = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "4", Subsystem: "fais"}.Service("bulk")
)

func startRegisters(t *testing.T) *registers.Registers {
	t.Helper()
	standIn, err := registers.Start(t.Context(), registers.Config{
		Certificate: *testenv.Certificate(t, "registers"), Clients: xroad.Pins{testenv.Certificate(t, "fais").Leaf}, Permitted: []string{"ObchodniNazev", "Jmeno"},
	})
	require.NoError(t, err)
	t.Cleanup(standIn.Close)
	return standIn
}

// installFAIS takes further keys of the bulk section, and of its one requester.
func installFAIS(t *testing.T, database, address string, standIn *registers.Registers, keys, requesterKeys string) installation {
	t.Helper()
	endpoint := fmt.Sprintf("{url: %q, certificate: tls.pem, key: tls.key, root_ca: registers.pem}", standIn.URL())
	i := install(t, "fais", database, listenerSection(address)+fmt.Sprintf(
		"takeover_after: 1s\nbulk: {requesters: [{ovm: %q, ais: %d, client: %s, %s}], isss: %s, iszr: %[5]s, tick: 20ms, max_in_flight_per_context: 6, %s}",
		registers.Requester.OVM, registers.Requester.AIS, aisID, requesterKeys, endpoint, keys))
	i.write("registers.pem", string(pemfile.Certificate(*testenv.Certificate(t, "registers"))))
	return i
}

func TestBulkCommands(t *testing.T) {
	t.Parallel()
	testenv.NeedLibxml2(t)
	securityServer, address := startSecurityServer(t), testenv.FreeAddress(t)
	fais := installFAIS(t, testenv.SQLite(t), address, startRegisters(t), "part_kilobytes: 500, poll_interval: 50ms, poll_burst: 2", "")
	fais.watched().serve()
	securityServer.AddClient(xroadtest.Client{ID: aisID, Certificates: xroad.Pins{testenv.Certificate(t, "ais").Leaf}})
	securityServer.Grant(aisID, bulkService)
	require.NoError(t, securityServer.AddService(t.Context(), xroadtest.Service{ID: bulkService, DescriptionURL: "https://" + address + "/bulk/v1/openapi.json"}))
	ais := install(t, "ais", "unused", fmt.Sprintf(
		"bulk_client: {security_server: %q, certificate: tls.pem, key: tls.key, security_server_certificates: [ss.pem], client: %s, service: %s}",
		securityServer.URL(), aisID, bulkService))

	// 1,000 rows that take more than one X-Road message.
	wide := "ico,padding\n" + strings.ReplaceAll(registers.Rows("", registers.ICO, 1, 1000)[1:], "\n", ","+strings.Repeat("x", 11_000)+"\n")
	runScripts(t, "bulk", func(env *testscript.Env) error {
		env.Setenv("FAIS", "--config="+fais.config)
		env.Setenv("AIS", "--config="+ais.config)
		return os.WriteFile(filepath.Join(env.WorkDir, "wide.csv"), []byte(wide), 0o600)
	})
}

func TestKillingEachBulkStageLosesNoItemAndDoublesNoWrite(t *testing.T) {
	t.Parallel()
	const items = 2100
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		standIn, database := startRegisters(t), newDatabase(t)
		node := func(roles string) (installation, string) {
			address := testenv.FreeAddress(t)
			return installFAIS(t, database, address, standIn, "call_timeout: 1s, roles: ["+roles+"]", ""), address
		}
		intake, address := node("")
		initiator, _ := node("initiator")
		processor, _ := node("processor")
		results, _ := node("result")
		request := string(registers.Request{ID: "1", Write: true, Rows: registers.Rows("ico", registers.ICO, 1, items)}.JSON())
		api := peer(t, address, testenv.Certificate(t, "security server"), "fais").With(xroad.HeaderClient, aisID.String())

		// Killed while it validates, and again once it has answered.
		first := intake.serve()
		standIn.Behave(func(registers.Call) registers.Behaviour { first.Kill(); return registers.Behaviour{} })
		_, err := api.Try(http.MethodPost, "/bulk/v1/requests", request)
		require.Error(t, err)
		standIn.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{} })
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

		// Killed with writes under way, which the registers still carry out.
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
		standIn.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{} })
		processor.serve()
		testenv.WaitFor(t, "all items", func() bool { return status().Counts.Waiting == 0 })
		require.Equal(t, bulkadmin.StateProcessing, status().State)
		results.serve().Kill()
		results.serve()
		testenv.WaitFor(t, "the result", func() bool { return status().State == bulkadmin.StateProcessed })

		var part gen.ResultPart
		require.NoError(t, json.Unmarshal([]byte(intake.output("bulk", "result", id, "--json")), &part))
		require.Len(t, part.Items, items)
		writes := standIn.Writes()
		for i, item := range part.Items {
			require.Equal(t, registers.ICO(i+1), *item.Ico)
			require.Equal(t, 1, writes[*item.Ico])
			require.Contains(t, []gen.ItemOutcome{gen.ItemOutcomeOk, gen.ItemOutcomeUnknown}, item.Outcome)
		}
		require.Positive(t, status().Counts.Unknown, "the writes that were cut off say so")
		require.LessOrEqual(t, standIn.TakePeaks().Total, 6)
	})
}
