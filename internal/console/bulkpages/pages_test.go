package bulkpages_test

import (
	"crypto"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/isss"
	"github.com/roadside-xroad/roadside/client/iszr"
	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/console/bulkpages"
	"github.com/roadside-xroad/roadside/internal/console/consoletest"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/czech/pdfdoc"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/bulk"
	"github.com/roadside-xroad/roadside/store"
	"github.com/roadside-xroad/roadside/xroad"
)

var requester = bulk.Requester{
	AIS:    fais.AIS{OVM: registers.Requester.OVM, Code: registers.Requester.AIS},
	Client: xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "1", Subsystem: "ais"},
}

// node is the console of a service before stand-in registers. No item is worked on until the test runs the processor.
type node struct {
	*consoletest.Site
	t       *testing.T
	service *bulk.Service
	api     apitest.Client
}

func start(t *testing.T) node {
	t.Helper()
	return startOn(t, testenv.SQLite(t))
}

func startOn(t *testing.T, location string) node {
	t.Helper()
	db := testdb.Open(t, location)
	log := &testenv.Log{}
	service := newService(t, db, log)
	testenv.Background(t, service.RunInitiator)
	testenv.Background(t, service.RunResults)

	handler, err := server.NewXRoadHandler(t.Context(), server.XRoadConfig{
		TrustPeer: true,
		Services:  []server.XRoadService{{API: service.API(), Allow: service.XRoadClients()}},
		Log:       log.Logger(),
	})
	require.NoError(t, err)
	listener := httptest.NewServer(handler)
	t.Cleanup(listener.Close)
	return node{
		Site:    consoletest.Start(t, consoletest.Config(db, bulkpages.New(service))),
		t:       t,
		service: service,
		api:     apitest.NewClient(t, listener.URL+"/bulk/v1", nil).With(xroad.HeaderClient, requester.Client.String()),
	}
}

func newService(t *testing.T, db *store.DB, log *testenv.Log) *bulk.Service {
	t.Helper()
	own := testenv.Certificate(t, "fais")
	theirs := testenv.Certificate(t, "registers")
	standIn, err := registers.Start(t.Context(), registers.Config{
		Certificate: *theirs,
		Clients:     xroad.Pins{own.Leaf},
		Permitted:   []string{"ObchodniNazev"},
	})
	require.NoError(t, err)
	t.Cleanup(standIn.Close)
	toISSS := isss.New(standIn.URL(), xroad.ClientTLSConfig(own, xroad.Pins{theirs.Leaf}))
	t.Cleanup(toISSS.Close)
	toISZR := iszr.New(standIn.URL(), xroad.ClientTLSConfig(own, xroad.Pins{theirs.Leaf}))
	t.Cleanup(toISZR.Close)

	seal := pdfdoc.Seal(keys.InMemory(own.PrivateKey.(crypto.Signer), own.Leaf))
	protocols, err := bulk.NewProtocols(bulk.DefaultProtocolTemplate, seal)
	require.NoError(t, err)
	return bulk.New(bulk.Config{
		Store:        db.Bulk(),
		Requesters:   []bulk.Requester{requester},
		Permissions:  bulk.OnlineMatrix(toISZR.PermittedItems),
		ISSS:         toISSS,
		ISZR:         toISZR,
		Limits:       bulk.Limits{InFlight: 8, PerContext: 4},
		Tick:         100 * time.Millisecond,
		CallTimeout:  time.Minute,
		DataBox:      bulk.DataBox{Protocols: protocols},
		MaxRows:      1000,
		MaxDataBytes: 1 << 20,
		PartBytes:    1 << 20,
		Retention:    time.Hour,
		Log:          log.Logger(),
	})
}

// submit sends a request about some companies, and returns its id.
func (n node) submit(name string, companies int) string {
	n.t.Helper()
	request := registers.Request{ID: name, Rows: registers.Rows("ico", registers.ICO, 1, companies)}
	response := n.api.Post("/requests", string(request.JSON())).Expect(http.StatusAccepted)
	return apitest.Decode[gen.Receipt](response).RequestID
}

func TestMonitorPausesAndResumesAContext(t *testing.T) {
	t.Parallel()
	n := start(t)
	operator := n.SignIn(auth.Operator)
	operator.Get("/bulk").Expect(http.StatusOK, "Nothing is waiting")

	n.submit("waiting", 3)
	monitor := operator.Await("/bulk", "of Mk = 4").Expect(http.StatusOK, "of M = 8")
	operator.Get("/").Expect(http.StatusOK, "Items waiting</a><b>3</b>", "Calls in flight <b>0")
	n.SignIn(auth.App).Get("/bulk").Expect(http.StatusOK).Lacks("Pause")

	contextPath := monitor.Find(`href="/console(/bulk/contexts/[^/]+)/pause"`)
	paused := consoletest.State(console.Warning, "paused")
	monitor = operator.Confirm(contextPath+"/pause", "Pause this context?")
	monitor.Expect(http.StatusOK, "Paused, on every node.", paused)

	operator.Get(contextPath + "/resume").ExpectRedirect("/bulk")
	operator.Get("/bulk").Expect(http.StatusOK, paused)
	operator.Follow(operator.Post(contextPath+"/resume", nil)).Expect(http.StatusOK, "Resumed.").Lacks(paused)
	require.Len(t, n.Audited(audit.PauseContext), 1)
	require.Len(t, n.Audited(audit.ResumeContext), 1)
}

func TestSearch(t *testing.T) {
	t.Parallel()
	n := start(t)
	viewer := n.SignIn(auth.Viewer)
	viewer.Get("/bulk/requests").Expect(http.StatusOK, "No request has come yet")

	first := n.submit("first", 1)
	second := n.submit("second", 1)
	viewer.Get("/bulk/requests?unfinished=on").Expect(http.StatusOK, first, second)
	viewer.Get("/bulk/requests?id=second").Expect(http.StatusOK, second).Lacks(first)
	viewer.Get("/bulk/requests?to=2020-01-01").Expect(http.StatusOK, "No request matches")
	viewer.Get("/bulk/requests?to=soon").Expect(http.StatusBadRequest, "To is not a date")
	viewer.Get("/bulk/requests/unknown").Expect(http.StatusNotFound)
}

func TestResultsAreReadAndDownloaded(t *testing.T) {
	t.Parallel()
	n := start(t)
	testenv.Background(t, n.service.RunProcessor)
	id := n.submit("companies", 51)
	path := "/bulk/requests/" + id
	n.SignIn(auth.Viewer).Await(path, "Finished: ").Expect(http.StatusOK, "<b>51</b>items").Lacks("See the results")

	operator := n.SignIn(auth.Operator)
	operator.Get(path).Expect(http.StatusOK, "See the results").Lacks("Cancel…", "sealed PDF")
	first := operator.Get(path+"/results").Expect(http.StatusOK, "Results of companies")
	require.Equal(t, 50, strings.Count(first.Body, `"Subject">IČO`))
	second := operator.Get(first.NextPage())
	require.Equal(t, 1, strings.Count(second.Body, `"Subject">IČO`))

	part := operator.Get(path+"/part?number=1").ExpectDownload("application/xml", id+"-part-0001.xml")
	require.Contains(t, part, id)
	operator.Get(path + "/part?number=2").Expect(http.StatusNotFound)
	operator.Get(path + "/protocol").Expect(http.StatusConflict)
	require.NotEmpty(t, n.Audited(audit.ReadResult))
}

func TestCancelledRequestGetsASealedProtocol(t *testing.T) {
	t.Parallel()
	n := start(t)
	path := "/bulk/requests/" + n.submit("unwanted", 3)
	n.RequireRole(auth.Operator, path+"/results", path+"/part", path+"/protocol")
	n.RequireRoleToPost(auth.Operator, path+"/cancel", "/bulk/contexts/any/pause", "/bulk/contexts/any/resume")

	operator := n.SignIn(auth.Operator)
	operator.Await(path, consoletest.State(console.Busy, "processing"))
	operator.Confirm(path+"/cancel", "Cancel this request?").Expect(http.StatusOK, "The request is cancelled.")
	require.Len(t, n.Audited(audit.CancelRequest), 1)

	testenv.Background(t, n.service.RunProcessor)
	operator.Await(path, "Download the sealed PDF").Expect(http.StatusOK, "<b>3</b>failed")
	pdf := operator.Get(path+"/protocol").ExpectDownload("application/pdf", "protokol.pdf")
	require.True(t, strings.HasPrefix(pdf, "%PDF-"))
}
