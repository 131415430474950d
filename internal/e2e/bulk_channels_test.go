package e2e_test

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

func TestAZeepClientFromTheOfficialWSDL(t *testing.T) {
	t.Parallel()
	const python = "/usr/bin/python3"
	if _, err := os.Stat("/usr/lib/python3/dist-packages/zeep"); err != nil {
		testenv.Missing(t, "zeep", "python3-zeep")
	}
	testenv.NeedLibxml2(t)
	wsdl := testenv.Reference(t, "czech/egon/egon/wsdl/IszrZpracujFormular.wsdl")
	address := testenv.FreeAddress(t)
	fais := installFAIS(t, testenv.SQLite(t), startRegisters(t), faisSettings{
		bulk:      fmt.Sprintf("poll_interval: 0s, egon: {listen: %q, certificate: tls.pem, key: tls.key}", address),
		requester: "certificates: [ais.pem]",
	})
	fais.writeKeyPair("ais", *testenv.Certificate(t, "ais"))
	fais.serve()
	request := fais.write("request.xml", string(registers.Request{ID: "1"}.XML()))
	result := testenv.Output(t, python, "testdata/e153_client.py", wsdl, "https://"+address+"/E153",
		fais.path("ais.pem"), fais.path("ais.key"), fais.path("tls.pem"), request)
	require.Contains(t, result, `<Item position="2" row="2" outcome="ok" ico="00006947"`)
	require.Equal(t, fais.output("bulk", "result", "1"), result)
}

// requestersBox is the data box of the authority that sends the bulk requests.
const requestersBox = "urad001"

func startISDS(t *testing.T) *databoxes.ISDS {
	t.Helper()
	isds, err := databoxes.Start(t.Context(), databoxes.Config{
		Certificate: *testenv.Certificate(t, "registers"),
		Clients:     pinOf(t, "fais"),
		Owners:      map[string]string{requestersBox: registers.Requester.OVM},
	})
	require.NoError(t, err)
	t.Cleanup(isds.Close)
	return isds
}

const dataBoxKeys = `call_timeout: 1s,
  data_box: {url: %q, certificate: tls.pem, key: tls.key, root_ca: registers.pem, interval: 50ms, %s}`

// installFAISWithDataBox adds moreKeys to the data_box section.
func installFAISWithDataBox(
	t *testing.T, database string, standIn *registers.Registers, moreKeys string,
) (installation, *databoxes.ISDS) {
	t.Helper()
	testenv.NeedLibxml2(t)
	isds := startISDS(t)
	settings := faisSettings{bulk: fmt.Sprintf(dataBoxKeys, isds.URL()+"/cert/DS", moreKeys)}
	return installFAIS(t, database, standIn, settings), isds
}

func asDataMessage(request registers.Request) databox.Message {
	return databox.Message{
		Envelope: databox.Envelope{From: requestersBox},
		Files:    []databox.File{{Name: "request.xml", Content: request.XML()}},
	}
}

// stepKiller kills the running server the first time that it reaches each step.
type stepKiller struct {
	t       *testing.T
	running atomic.Pointer[harness.Process]
	// reached has the names of the steps at which a server has been killed.
	reached sync.Map
}

func (k *stepKiller) killOnce(step string) (killed bool) {
	if _, before := k.reached.LoadOrStore(step, true); before {
		return false
	}
	// A new server can make its first call before the test has stored it in running.
	testenv.WaitFor(k.t, "the process to be known", func() bool { return !k.running.Load().Exited() })
	k.running.Load().Kill()
	return true
}

func TestKillsAroundEachDataBoxStepLoseNoMessageAndSendNoneTwice(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		standIn := startRegisters(t)
		const keys = "timeout: 1s, seal: {certificate: tls.pem, key: tls.key}"
		fais, isds := installFAISWithDataBox(t, newDatabase(t), standIn, keys)
		accepted := isds.Deliver(asDataMessage(registers.Request{ID: "1", Write: true, Rows: "ico\n6947"}))
		rejected := isds.Deliver(asDataMessage(registers.Request{ID: "2", Rows: "ico\n12345678"}))

		// The process dies the first time that it makes each call, and again when that call has been carried out.
		killer := &stepKiller{t: t}
		isds.Behave(func(call databoxes.Call) databoxes.Behaviour {
			killed := killer.killOnce(fmt.Sprint("before ", call))
			return databoxes.Behaviour{
				Maintenance:  killed, // So the call is not carried out.
				BeforeAnswer: func() { killer.killOnce(fmt.Sprint("after ", call)) },
			}
		})
		standIn.Behave(func(call registers.Call) registers.Behaviour {
			killer.killOnce(call.Service)
			return registers.Behaviour{}
		})

		// A process that has ended stands in for the server before the first.
		ended := fais.start("version")
		_ = ended.Wait()
		killer.running.Store(ended)
		isReplyWaiting := func(id string) bool {
			return strings.Contains(fais.output("bulk", "status", id, "--json"), `"state": "waiting"`)
		}
		starts := 0
		testenv.WaitFor(t, "all replies", func() bool {
			if killer.running.Load().Exited() {
				killer.running.Store(fais.start("serve"))
				starts++
			}
			if len(isds.Sent()) < 3 || len(isds.Unread()) > 0 {
				return false
			}
			hasSent := strings.Contains(killer.running.Load().Log(), "data message sent")
			return hasSent && !isReplyWaiting("1") && !isReplyWaiting("2")
		})
		require.Greater(t, starts, 15)

		var reported, sent []string
		for _, id := range []string{accepted, rejected} {
			status := decodeJSON[gen.Status](t, fais.output("bulk", "status", id, "--by", "data-message", "--json"))
			for _, reply := range status.Replies {
				reported = append(reported, *reply.DataMessageID)
			}
		}
		for _, message := range isds.Sent() {
			sent = append(sent, message.ID)
		}
		require.Len(t, sent, 3)
		require.ElementsMatch(t, sent, reported)
		part := decodeJSON[gen.ResultPart](t, fais.output("bulk", "result", "1", "--json"))
		requireMadeAtMostOnce(t, part.Items[0], standIn.Writes())
	})
}
