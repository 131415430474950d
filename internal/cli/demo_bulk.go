package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

const (
	demoBulkItems   = 600
	demoBulkContext = "X999.Firma"
)

var (
	demoFAIS = xroad.ClientID{Instance: "DEMO", MemberClass: "GOV", MemberCode: "20000001", Subsystem: "fais"}
	demoAIS  = xroad.ClientID{Instance: "DEMO", MemberClass: "GOV", MemberCode: registers.Requester.OVM, Subsystem: "ais"}
)

const demoFAISConfig = `
bulk:
  requesters:
    - {ovm: "%[1]s", ais: %[2]d, client: %[3]s}
  isss: {url: "%[4]s", certificate: tls.pem, key: tls.key, root_ca: ../registers/tls.pem}
  iszr: {url: "%[4]s", certificate: tls.pem, key: tls.key, root_ca: ../registers/tls.pem}
  max_in_flight_per_context: 16
  tick: 200ms
  call_timeout: 5s
`

const demoAISConfig = `
bulk_client:
  security_server: %s
  certificate: tls.pem
  key: tls.key
  security_server_certificates: [../security-server/tls.pem]
  client: %s
  service: %s
`

type bulkDemo struct {
	*demo
	registers *registers.Registers
	isds      *databoxes.ISDS
	desk      remoteDesk
}

type bulkResult struct {
	RequestID   string     `json:"requestId"`
	Counts      gen.Counts `json:"counts"`
	MaxInFlight int        `json:"maxInFlight"`
}

// surround starts the registers and ISDS, and returns the main node's section.
func (b *bulkDemo) surround(ctx context.Context) (section string, err error) {
	keys, err := b.identities("ais", "registers", "isds")
	if err != nil {
		return "", err
	}
	b.registers, err = registers.Start(ctx, registers.Config{
		Listen: b.address(portRegisters), Certificate: keys["registers"], Clients: xroad.Pins{b.mainKey.Leaf}, Permitted: []string{"ObchodniNazev", "Jmeno", "Prijmeni"},
	})
	if err != nil {
		return "", withPortHint(err)
	}
	b.cleanups = append(b.cleanups, b.registers.Close)
	b.securityServer.AddClient(xroadtest.Client{ID: demoFAIS, Name: "Demo FAIS"})
	b.securityServer.AddClient(xroadtest.Client{ID: demoAIS, Name: "Demo AIS", Certificates: xroad.Pins{keys["ais"].Leaf}})
	dataBox, err := b.startISDS(ctx, keys["isds"])
	return fmt.Sprintf(demoFAISConfig, registers.Requester.OVM, registers.Requester.AIS, demoAIS, b.registers.URL()) + dataBox, err
}

// connect publishes FAIS, and gives the agency its way there.
func (b *bulkDemo) connect(ctx context.Context) error {
	service := demoFAIS.Service("bulk")
	if err := b.publish(ctx, service, b.main.xroad.URL()+"/bulk/v1", b.mainKey, demoAIS); err != nil {
		return err
	}
	cfg, err := b.configure("ais", fmt.Sprintf(demoAISConfig, b.securityServer.URL(), demoAIS, service))
	if err != nil {
		return err
	}
	consumer, err := cfg.BulkClient.Connect()
	if err == nil {
		b.desk, b.cleanups = newRemoteDesk(consumer, service), append(b.cleanups, consumer.CloseIdleConnections)
	}
	return err
}

func demoRequest(items int) []byte {
	return registers.Request{ID: "demo-" + time.Now().Format("20060102-150405.000"), Context: demoBulkContext, Rows: registers.Rows("ico", registers.ICO, 1, items)}.JSON()
}

// play submits JSON, so that the demo runs without libxml2.
func (b *bulkDemo) play(ctx context.Context) (bulkResult, error) {
	if err := b.connect(ctx); err != nil {
		return bulkResult{}, err
	}
	document := demoRequest(demoBulkItems)
	if err := os.WriteFile(filepath.Join(b.dir, "ais", "request.json"), document, 0o600); err != nil {
		return bulkResult{}, err
	}
	fmt.Fprintf(b.out, "\nAn agency's system sends FAIS one bulk request about %d invented companies.\n", demoBulkItems)
	b.failForAWhile()
	receipt, err := b.desk.submit(ctx, document)
	if err != nil {
		return bulkResult{}, err
	}
	status, err := awaitRequest(ctx, b.desk, receipt.RequestID, nil)
	if err != nil {
		return bulkResult{}, err
	}
	result := bulkResult{receipt.RequestID, status.Counts, b.registers.TakePeaks().Total}
	fmt.Fprintf(b.out, "  It is %s: %d items succeeded and %d failed. The registers saw at most %d calls at once.\n",
		status.State, result.Counts.Succeeded, result.Counts.Failed, result.MaxInFlight)
	return result, foundIf(optional.Value(status.Outcome) != gen.OutcomeOk, nil)
}

// failForAWhile has ISSS go down after a third of the calls, until its second probe.
func (b *bulkDemo) failForAWhile() {
	const outage = 500 * time.Millisecond
	var calls atomic.Int64
	var downAt atomic.Pointer[time.Time]
	var back atomic.Bool
	b.registers.Behave(func(registers.Call) registers.Behaviour {
		if calls.Add(1) == demoBulkItems/3 {
			downAt.Store(new(time.Now()))
			fmt.Fprintln(b.out, "  ISSS goes down, and FAIS pauses. Only its oldest waiting item probes.")
		}
		since := downAt.Load()
		if since != nil && time.Since(*since) < outage {
			return registers.Behaviour{Down: egov.ISSS}
		}
		if since != nil && back.CompareAndSwap(false, true) {
			fmt.Fprintln(b.out, "  ISSS is back, and the work resumes by itself.")
		}
		return registers.Behaviour{Delay: 10 * time.Millisecond}
	})
}

// keepAsking slows the registers down, so that there is work to watch, pause and cancel.
func (b *bulkDemo) keepAsking(ctx context.Context) error {
	b.registers.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{Delay: 400 * time.Millisecond} })
	for {
		receipt, err := b.desk.submit(ctx, demoRequest(demoBulkItems))
		if err == nil {
			_, err = awaitRequest(ctx, b.desk, receipt.RequestID, nil)
		}
		if err != nil || !backoff.Sleep(ctx, 10*time.Second) {
			return err
		}
	}
}

func (b *bulkDemo) printGuide(result bulkResult) {
	fmt.Fprintf(b.out, `
Ask FAIS for that request through X-Road, and see its monitoring:
  %[1]s/bulk/requests/%[2]s
  %[3]s %[4]s/IszrFaisHPMon/Full
To send your own, copy %[5]s, give it a new aisRequestId, and run:
  roadside bulk submit FILE --wait --config %[6]s
`, b.curlThroughXRoad("ais", demoAIS, demoFAIS), result.RequestID, b.curlAsOperator(), b.main.admin.URL(), b.quoted("ais", "request.json"), b.quoted("ais", config.DefaultFile))
}
