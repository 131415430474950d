package e2e_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/formsadmin"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/sandbox/records"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

const formsSections = `takeover_after: 1s
forms: {ovm: "99999994", ais: 999001, agenda: X999, activity: XR1, tick: 20ms, call_timeout: 1s,
  resident_lists: [{data_box: vzorovm, municipality: 999001}],
  seal: {certificate: tls.pem, key: tls.key},
  records: {url: %q, source: FAIS, target: ESSL, actor: automat},
  iszr: {url: %q, certificate: tls.pem, key: tls.key, root_ca: registers.pem},
  data_box: {url: "%s/cert/DS", certificate: tls.pem, key: tls.key, root_ca: registers.pem,
    interval: 50ms, timeout: 2s}}`

// formsPeers are the stand-ins around a form service.
type formsPeers struct {
	registers *registers.Registers
	isds      *databoxes.ISDS
	records   *records.Service
}

func startFormsPeers(t *testing.T) formsPeers {
	t.Helper()
	testenv.NeedLibxslt(t)
	filing, err := records.Start(t.Context(), records.Config{})
	require.NoError(t, err)
	t.Cleanup(filing.Close)
	return formsPeers{registers: startRegisters(t), isds: startISDS(t), records: filing}
}

func (p formsPeers) install(t *testing.T, database string) installation {
	t.Helper()
	i := install(t, "fais", database, fmt.Sprintf(formsSections, p.records.URL(), p.registers.URL(), p.isds.URL()))
	i.writeCertificate("registers.pem", *testenv.Certificate(t, "registers"))
	return i
}

// seededKiller kills one of the running servers at some of the moments that it is shown.
type seededKiller struct {
	mu      sync.Mutex
	random  *rand.Rand
	servers []*harness.Process
	// left has, for each kind of moment, how many more kills it gets.
	left map[string]int
}

func (k *seededKiller) consider(moment string) (killed bool) {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.left[moment] == 0 || k.random.IntN(2) == 0 {
		return false
	}
	k.left[moment]--
	// Which server has made the call is not known, so half the time all of them die.
	spared := k.random.IntN(2 * len(k.servers))
	for i, server := range k.servers {
		if server != nil && (i != spared || len(k.servers) == 1) {
			server.Kill()
		}
	}
	return true
}

// revive starts the servers that are not running, and returns how many.
func (k *seededKiller) revive(nodes []installation) (started int) {
	k.mu.Lock()
	defer k.mu.Unlock()
	for i, server := range k.servers {
		if server == nil || server.Exited() {
			k.servers[i] = nodes[i].start("serve")
			started++
		}
	}
	return started
}

func TestEachFormIsAnsweredExactlyOnceAcrossKillsAndNodes(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		peers := startFormsPeers(t)
		database := newDatabase(t)
		nodes := []installation{peers.install(t, database)}
		if strings.HasPrefix(database, "postgres") {
			nodes = append(nodes, peers.install(t, database))
		}
		killer := &seededKiller{
			random:  rand.New(rand.NewPCG(17, 0)),
			servers: make([]*harness.Process, len(nodes)),
			left: map[string]int{
				"after MessageDownload": 1, "before MarkMessageAsDownloaded": 1, "after MarkMessageAsDownloaded": 1,
				"before CreateMessage": 1, "after CreateMessage": 3, "registers": 2, "records": 2,
			},
		}
		peers.isds.Behave(func(call databoxes.Call) databoxes.Behaviour {
			return databoxes.Behaviour{
				Maintenance:  killer.consider("before " + call.Operation), // So the call is not carried out.
				BeforeAnswer: func() { killer.consider("after " + call.Operation) },
			}
		})
		peers.registers.Behave(func(registers.Call) registers.Behaviour {
			killer.consider("registers")
			return registers.Behaviour{}
		})
		peers.records.Behave(func(records.Call) records.Behaviour {
			killer.consider("records")
			return records.Behaviour{}
		})
		messages := append(registers.SampleForms(), registers.FormMessage(registers.PersonBox(3), []byte("<")))
		for person := 3; person < 8; person++ {
			message := registers.FormMessage(registers.PersonBox(person), registers.Form(extract.ROBExtract))
			messages = append(messages, message)
		}
		ids := make([]string, len(messages))
		for i := range messages {
			messages[i].Sender.Number = fmt.Sprint(i)
			ids[i] = peers.isds.Deliver(messages[i])
		}

		starts := 0
		testenv.WaitFor(t, "all replies", func() bool {
			starts += killer.revive(nodes)
			if len(peers.isds.Sent()) < len(messages) || len(peers.isds.Unread()) > 0 {
				return false
			}
			return strings.Contains(nodes[0].output("forms", "search", "--unfinished"), "No form matches")
		})
		require.Greater(t, starts, len(nodes))

		sent := peers.isds.Sent()
		require.Len(t, sent, len(messages))
		require.Len(t, peers.records.Dossiers(), len(messages))
		require.Len(t, peers.records.Documents(), 2*len(messages))
		stored := decodeJSON[[]formsadmin.Form](t, nodes[0].output("forms", "search", "--json"))
		require.Len(t, stored, len(messages))
		for _, reply := range sent {
			index, err := strconv.Atoi(reply.Recipient.Number)
			require.NoError(t, err)
			require.Equal(t, messages[index].From, reply.To)
			form := stored[slices.IndexFunc(stored, func(f formsadmin.Form) bool { return f.CallID == ids[index] })]
			require.Equal(t, reply.ID, *form.Dispatches[0].DataMessageID)
			require.Equal(t, form.Product == nil, form.State == "refused")
		}
	})
}

func TestFormsCommands(t *testing.T) {
	t.Parallel()
	peers := startFormsPeers(t)
	fais := peers.install(t, testenv.SQLite(t))
	fais.editConfig("call_timeout: 1s", "call_timeout: 1m")
	fais.editConfig("timeout: 2s", "timeout: 1m")
	require.Regexp(t, "(?s)forms.templates.*forms.seal.*ISZR.*ISDS.*records service", fais.run("doctor").Stdout)
	fais.serve()
	awaitOutput := func(want string, args ...string) {
		t.Helper()
		testenv.WaitFor(t, want, func() bool { return strings.Contains(fais.run(args...).Stdout, want) })
	}
	answered := peers.isds.Deliver(registers.SampleForms()[0])
	awaitOutput("sent as message", "forms", "status", answered)

	peers.registers.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{Down: egov.ISZR} })
	waiting := peers.isds.Deliver(registers.SampleForms()[0])
	awaitOutput("1 form waiting for the registers", "status")
	unfinished := fais.output("forms", "search", "--unfinished")
	require.Regexp(t, waiting+" +rob-extract +waiting for the registers", unfinished)
	fais.output("forms", "cancel", waiting)
	awaitOutput("No form matches", "forms", "search", "--unfinished")
	require.Regexp(t, "State +refused: cancelled", fais.output("forms", "status", waiting))
	require.Contains(t, fais.run("forms", "status", "unknown").Stderr, "there is no such form")

	require.Equal(t, "Purged 2 forms.\n", fais.output("forms", "purge", "--older-than", "0s"))
	require.NotContains(t, fileText(t, fais.database), registers.PersonBox(2))
	require.Regexp(t, "(?s)forms.purge.*forms.cancel", fais.output("audit"))
}
