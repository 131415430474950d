package e2e_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/client/broker"
	genbulk "github.com/roadside-xroad/roadside/gen/bulk"
	genforms "github.com/roadside-xroad/roadside/gen/forms"
	genmessaging "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

const stockedSections = `
evoters: {batch_max_size: 20, allow: [%[1]s]}
mirror: {security_server: %[8]q, certificate: vis3.pem, key: vis3.key, security_server_certificates: [ss.pem],
  client: %[1]s, service: %[9]s, interval: 500ms}
bulk:
  requesters: [{ovm: %[2]q, ais: %[3]d, client: %[1]s}]
  isss: &registers {url: %[4]q, certificate: tls.pem, key: tls.key, root_ca: registers.pem}
  iszr: *registers
  poll_interval: 0s
  tick: 50ms
forms: {ovm: %[2]q, ais: %[3]d, agenda: X999, activity: XR1, tick: 50ms, allow: [%[1]s],
  seal: {certificate: tls.pem, key: tls.key}}
messaging:
  broker: {url: %[5]q}
  tick: 50ms
  own:
    - {her_id: %[6]d, signing: &keys [{certificate: party.pem, key: party.key}], decryption: *keys,
      operators: [%[1]s], receipts: application}
    - {her_id: %[7]d, signing: *keys, decryption: *keys, operators: [%[1]s]}
`

// stockedNode runs every service, mirrors its own running list, and holds one or more of each thing that has an id.
type stockedNode struct {
	installation
	process      *harness.Process
	xroadAddress string
	// throughXRoad calls the X-Road listener as a security server does, for VIS3.
	throughXRoad apitest.Client
	// ids has, for each contract, values of its parameters that name something.
	ids map[api.Contract]knownIDs
}

// knownIDs are by a parameter's name. A key "operationId name" goes before that, for an operation that uses its id up.
// A key "operationId body" has a JSON body that names something.
type knownIDs map[string]any

// newStockedNode has the package's one broker to itself, so its test must not be parallel.
func newStockedNode(t *testing.T) *stockedNode {
	t.Helper()
	testenv.NeedLibxslt(t)
	network := newHealthNetwork(t)
	securityServer := startSecurityServer(t)
	n := &stockedNode{xroadAddress: testenv.FreeAddress(t), ids: map[api.Contract]knownIDs{}}
	sections := fmt.Sprintf(stockedSections,
		vis3ID, registers.Requester.OVM, registers.Requester.AIS, startRegisters(t).URL(),
		network.broker.URL("NS"), health.Clinic, health.Portal, securityServer.URL(), draftDialect.service)
	n.installation = install(t, "fais", testenv.SQLite(t), listenerSection(n.xroadAddress)+sections)
	n.writeCertificate("registers.pem", *testenv.Certificate(t, "registers"))
	n.writeKeyPair("party", health.Pair(testenv.Party(t, "clinic", nil, nil)))
	n.writeKeyPair("vis3", *testenv.Certificate(t, "vis3"))
	n.importVotes(1, 45)
	n.process = n.serve()
	require.NoError(t, securityServer.AddService(t.Context(), xroadtest.Service{
		ID:             draftDialect.service,
		DescriptionURL: "https://" + n.xroadAddress + draftDialect.base + "/openapi.yaml",
		Certificates:   pinOf(t, "fais"),
	}))
	securityServer.Grant(vis3ID, draftDialect.service)
	n.throughXRoad = tlsClient(t, n.xroadAddress, testenv.Certificate(t, "security server"), "fais").
		With("X-Road-Client", vis3ID.String())

	n.stockRunningList()
	n.stockBulk()
	n.stockForms()
	n.stockMessaging(network)
	return n
}

func (n *stockedNode) stockRunningList() {
	mirror := n.admin("/admin/mirror/v1")
	awaitText(n.t, mirror, "/status", `"lastSeqNo":45`)
	mirror.Post("/elections/RK/resync", "").Expect(http.StatusAccepted)
	finalList := "idcode\n" + fmt.Sprint(voters.Vote(1).IDCode)
	mirror.With("Content-Type", "text/csv").Do(http.MethodPut, "/elections/RK/final-list", finalList).Expect(200)
	n.admin("/admin/evoters/v1").Post("/elections/SPARE/open", "").Expect(200)
	ids := knownIDs{
		"electionId": "RK", "fromseqno": 1, "fromSeqNo": 1, "seqno": 1, "seqNo": 1,
		"closeElection electionId": "SPARE", "purgeElection electionId": "SPARE", "purgeCopy electionId": "SPARE",
	}
	awaitText(n.t, mirror, "/status", `"SPARE"`)
	for _, contract := range []api.Contract{api.EVoters, api.EVotings, api.EVotersAdmin, api.MirrorAdmin} {
		n.ids[contract] = ids
	}
}

func (n *stockedNode) stockBulk() {
	request := registers.Request{ID: "stocked", Rows: companyRows(1, 3)}
	answer := n.throughXRoad.Post("/bulk/v1/requests", string(request.JSON())).Expect(http.StatusAccepted)
	id := apitest.Decode[genbulk.Receipt](answer).RequestID
	awaitText(n.t, n.throughXRoad, "/bulk/v1/requests/"+id, `"state":"processed"`)
	n.ids[api.Bulk] = knownIDs{"requestId": id, "part": 1, "aisRequestId": request.ID}
	n.ids[api.BulkAdmin] = knownIDs{"requestId": id, "context": "X999.Firma"}
}

func (n *stockedNode) stockForms() {
	answer := n.throughXRoad.With("Idempotency-Key", "stocked").Post("/forms/v1/extracts", `{"ico":"90000013"}`)
	id := apitest.Decode[genforms.Extract](answer).ID
	awaitText(n.t, n.throughXRoad, "/forms/v1/extracts/"+id, `"state":"answered"`)
	n.ids[api.Forms] = knownIDs{"id": id}
	n.ids[api.FormsAdmin] = knownIDs{"id": id}
}

func (n *stockedNode) stockMessaging(network *healthNetwork) {
	t := n.t
	messaging := n.admin("/messaging/v1")
	messaging.Post("/messages", letterToClinic("Hei")).Expect(http.StatusAccepted)
	awaitText(t, messaging, "/inbox", `"received"`)
	received := apitest.Decode[genmessaging.Inbox](messaging.Get("/inbox")).Messages[0]

	client, err := broker.NewAMQP(broker.Config{URL: network.broker.URL("NS"), Dialect: broker.RabbitMQ})
	require.NoError(t, err)
	defer client.Close()
	// None names a queue of ours, so a replay is refused and leaves it where it is.
	const deadLetters = 50
	for range deadLetters {
		letter := amqpprofile.Envelope{MessageID: uuid.NewString()}
		require.NoError(t, client.Send(t.Context(), health.Queues(health.Clinic).DeadLetter, letter))
	}
	awaitText(t, messaging, "/dead-letters", fmt.Sprintf(`"number":%d`, deadLetters))

	n.ids[api.Messaging] = knownIDs{
		"messageId": received.ID, "link": health.Queues(health.Portal).Error,
		"number": deadLetters, "discardDeadLetter number": deadLetters - 1,
		"confirmMessages body": genmessaging.Confirmation{MessageIds: []string{received.ID}},
	}
	n.ids[api.MessagingDirectory] = knownIDs{"herId": health.Clinic, "ownHerId": health.Portal}
}
