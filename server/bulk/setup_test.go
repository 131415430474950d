package bulk_test

import (
	"crypto/tls"
	"fmt"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/isss"
	"github.com/roadside-xroad/roadside/client/iszr"
	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/gen/bulkmonitor"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/bulk"
	"github.com/roadside-xroad/roadside/xroad"
)

func TestMain(m *testing.M) { testenv.Main(m) }

var (
	aisClient   = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "1", Subsystem: "ais"}
	otherClient = xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "2", Subsystem: "ais"}
	ourAIS      = fais.AIS{OVM: registers.Requester.OVM, Code: registers.Requester.AIS}
)

// installation is the service with its APIs, before stand-in registers. Its stages are not running yet.
type installation struct {
	t         *testing.T
	location  string
	config    bulk.Config
	service   *bulk.Service
	registers *registers.Registers
	log       *testenv.Log
	// watch, if set before the first call, is shown every SOAP body.
	watch func(service string, body *xmldoc.Element)
	// api and other call the requesters' API as aisClient and as otherClient.
	api   apitest.Client
	other apitest.Client
	admin apitest.Client
}

// newFAIS returns an installation before registers that remember every id. It fails the test if an id is ever
// used twice, and as long as none is, the other ways of remembering would have given the same answers.
func newFAIS(t *testing.T, location string, tune ...func(*installation)) *installation {
	t.Helper()
	return newFAISRemembering(t, registers.RemembersAll, location, tune...)
}

// onEachMemory runs a test before registers with each way of remembering ids.
func onEachMemory(t *testing.T, test func(t *testing.T, f *installation), tune ...func(*installation)) {
	t.Helper()
	for _, memory := range registers.Memories() {
		t.Run("remembering "+string(memory), func(t *testing.T) {
			t.Parallel()
			test(t, newFAISRemembering(t, memory, testenv.SQLite(t), tune...))
		})
	}
}

func newFAISRemembering(
	t *testing.T, memory registers.Memory, location string, tune ...func(*installation),
) *installation {
	t.Helper()
	f := &installation{t: t, location: location, log: &testenv.Log{}}
	own := testenv.Certificate(t, "fais")
	theirs := testenv.Certificate(t, "registers")
	var err error
	f.registers, err = registers.Start(t.Context(), registers.Config{
		Memory:      memory,
		Certificate: *theirs, Clients: xroad.Pins{own.Leaf}, Permitted: []string{"ObchodniNazev", "Jmeno"},
		Watch: func(service string, body *xmldoc.Element) {
			if f.watch != nil {
				f.watch(service, body)
			}
		},
	})
	require.NoError(t, err)
	t.Cleanup(f.registers.Close)
	t.Cleanup(func() { require.Zero(t, f.registers.RepeatedIDs(), "calls with a used id") })
	toISSS := isss.New(f.registers.URL(), f.tls())
	toISZR := iszr.New(f.registers.URL(), f.tls())
	t.Cleanup(func() {
		toISSS.Close()
		toISZR.Close()
	})
	f.config = bulk.Config{
		Store:       testdb.Open(t, location).Bulk(),
		ISSS:        toISSS,
		ISZR:        toISZR,
		Permissions: bulk.OnlineMatrix(toISZR.PermittedItems),
		Log:         f.log.Logger(),
		Requesters: []bulk.Requester{
			{AIS: ourAIS, Client: aisClient},
			{AIS: fais.AIS{OVM: "99000008", Code: 2}, Client: otherClient},
		},
		Limits:       bulk.Limits{InFlight: 8, PerContext: 4},
		Tick:         100 * time.Millisecond,
		CallTimeout:  time.Minute,
		MaxRows:      10_000,
		MaxDataBytes: 1 << 20,
		PartBytes:    8_000_000,
		Retention:    time.Hour,
	}
	for _, change := range tune {
		change(f)
	}
	f.service = bulk.New(f.config)
	f.serve()
	return f
}

func (f *installation) tls() *tls.Config {
	return clientTLS(f.t, "fais", "registers")
}

// clientTLS returns the settings with which one party calls another.
func clientTLS(t *testing.T, from, to string) *tls.Config {
	t.Helper()
	return xroad.ClientTLSConfig(testenv.Certificate(t, from), xroad.Pins{testenv.Certificate(t, to).Leaf})
}

func (f *installation) serve() {
	t := f.t
	handler, err := server.NewXRoadHandler(t.Context(), server.XRoadConfig{
		TrustPeer: true,
		Log:       f.config.Log,
		Services:  []server.XRoadService{{API: f.service.API(), Allow: f.service.XRoadClients()}},
	})
	require.NoError(t, err)
	public := httptest.NewServer(handler)
	t.Cleanup(public.Close)
	f.api = apitest.NewClient(t, public.URL+"/bulk/v1", nil).With(xroad.HeaderClient, aisClient.String())
	f.other = f.api.With(xroad.HeaderClient, otherClient.String())

	handler, err = server.NewAdminHandler(t.Context(), server.AdminConfig{
		APIs: []server.API{f.service.AdminAPI(), f.service.MonitorAPI()},
		Log:  f.config.Log,
		Tokens: []auth.Token{
			{Name: "v", Role: auth.Viewer, Secret: "viewer"},
			{Name: "o", Role: auth.Operator, Secret: "operator"},
		},
	})
	require.NoError(t, err)
	admin := httptest.NewServer(handler)
	t.Cleanup(admin.Close)
	f.admin = apitest.NewClient(t, admin.URL, nil).WithToken("operator")
}

// run starts all three stages, and returns a way to stop the processor.
func (f *installation) run() (stopProcessor func()) {
	testenv.Background(f.t, f.service.RunInitiator)
	testenv.Background(f.t, f.service.RunResults)
	return testenv.Background(f.t, f.service.RunProcessor)
}

// anotherNode returns the service as a second process on the same database would have it.
func (f *installation) anotherNode(tune ...func(*bulk.Config)) *bulk.Service {
	config := f.config
	for _, change := range tune {
		change(&config)
	}
	config.Store = testdb.Open(f.t, f.location).Bulk()
	return bulk.New(config)
}

func companies(id string, count int) registers.Request {
	return registers.Request{ID: id, Rows: registers.Rows("ico", registers.ICO, 1, count)}
}

func writes(id string, count int) registers.Request {
	request := companies(id, count)
	request.Write = true
	return request
}

func people(id string, count int) registers.Request {
	return registers.Request{
		ID:        id,
		People:    true,
		Context:   "X999.Osoba",
		DataItems: "Jmeno",
		Rows:      registers.Rows("aifo", registers.AIFO, 1, count),
	}
}

// aifoLink returns a local number for the nth test person.
func aifoLink(local, person int) egov.AIFOLink {
	return egov.AIFOLink{Local: local, Global: registers.AIFO(person)}
}

func (f *installation) post(request registers.Request) apitest.Response {
	f.t.Helper()
	document := string(request.JSON())
	return f.api.Post("/requests", document)
}

// submit posts a request that must be accepted, and returns its id.
func (f *installation) submit(request registers.Request) string {
	f.t.Helper()
	return apitest.Decode[gen.Receipt](f.post(request).Expect(202)).RequestID
}

func (f *installation) status(id string) gen.Status {
	f.t.Helper()
	return apitest.Decode[gen.Status](f.api.Get("/requests/" + id).Expect(200))
}

func (f *installation) await(id string) (status gen.Status) {
	f.t.Helper()
	waitFor(f.t, "the request to be processed", func() bool {
		status = f.status(id)
		return status.State == gen.StateProcessed
	})
	return status
}

func (f *installation) items(id string) (items []gen.Item) {
	f.t.Helper()
	for part := range *f.await(id).Parts {
		answer := f.api.Get(fmt.Sprintf("/requests/%s/parts/%d", id, part+1)).Expect(200)
		items = append(items, apitest.Decode[gen.ResultPart](answer).Items...)
	}
	return items
}

func (f *installation) monitor() bulkmonitor.Monitor {
	f.t.Helper()
	return apitest.Decode[bulkmonitor.Monitor](f.admin.WithToken("viewer").Get("/IszrFaisHPMon/Full").Expect(200))
}

// waitFor is [testenv.WaitFor] at a slower pace, for conditions that take a request to check.
func waitFor(t *testing.T, what string, condition func() bool) {
	t.Helper()
	testenv.WaitFor(t, what, func() bool {
		met := condition()
		if !met {
			time.Sleep(40 * time.Millisecond)
		}
		return met
	})
}

func allSucceeded(count int64) gen.Counts { return gen.Counts{Total: count, Succeeded: count} }

func (f *installation) postXML(document string) apitest.Response {
	return f.api.With("Content-Type", "text/xml; charset=utf-8").Post("/requests", document)
}

// reasons returns a rejection's reasons, one on each line.
func reasons(answer apitest.Response) string {
	var text strings.Builder
	for _, r := range apitest.Decode[gen.Receipt](answer.Expect(422)).Reasons {
		row := optional.Value(r.Row)
		column := optional.Value(r.Column)
		fmt.Fprintf(&text, "%s %s %d %s: %s\n", r.Step, r.Code, row, column, r.Message)
	}
	return text.String()
}

// queue stores a request and makes its items, and returns its id and its key.
func (f *installation) queue(request registers.Request) (id string, key int64) {
	f.t.Helper()
	id = f.submit(request)
	_, err := f.config.Store.QueueChunk(f.t.Context())
	require.NoError(f.t, err)
	active, err := f.config.Store.Active(f.t.Context())
	require.NoError(f.t, err)
	return id, active[len(active)-1].Key
}
