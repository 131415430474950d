package demo

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	bulkgen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/cli/bulkcmd"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

const (
	bulkItems   = 600
	bulkContext = "X999.Firma"
	// idTimeFormat keeps the requests' ids apart from those of an earlier demo in the same folder.
	idTimeFormat = "20060102-150405.000"
)

var (
	faisID = xroad.ClientID{Instance: "DEMO", MemberClass: "GOV", MemberCode: "20000001", Subsystem: "fais"}
	aisID  = xroad.ClientID{Instance: "DEMO", MemberClass: "GOV", MemberCode: registers.Requester.OVM, Subsystem: "ais"}
)

const faisConfig = `
bulk:
  requesters:
    - {ovm: "%[1]s", ais: %[2]d, client: %[3]s}
  isss: {url: "%[4]s", certificate: tls.pem, key: tls.key, root_ca: ../registers/tls.pem}
  iszr: {url: "%[4]s", certificate: tls.pem, key: tls.key, root_ca: ../registers/tls.pem}
  max_in_flight_per_context: 16
  tick: 200ms
  call_timeout: 5s
`

const aisConfig = `
bulk_client:
  security_server: %s
  certificate: tls.pem
  key: tls.key
  security_server_certificates: [../security-server/tls.pem]
  client: %s
  service: %s
`

// bulkSample is an agency that sends requests to the main node, and the systems that the node calls.
type bulkSample struct {
	*demo
	registers *registers.Registers
	isds      *databoxes.ISDS
	agency    bulkcmd.Client
}

type bulkResult struct {
	RequestID   string         `json:"requestId"`
	Counts      bulkgen.Counts `json:"counts"`
	MaxInFlight int            `json:"maxInFlight"`
}

// startCounterparts starts the registers and ISDS, and returns the main node's section.
func (b *bulkSample) startCounterparts(ctx context.Context) (section string, err error) {
	agencyKey, err := b.identity("ais")
	if err != nil {
		return "", err
	}
	b.securityServer.AddClient(xroadtest.Client{ID: faisID, Name: "Demo FAIS"})
	b.securityServer.AddClient(xroadtest.Client{ID: aisID, Name: "Demo AIS", Certificates: xroad.Pins{agencyKey.Leaf}})
	if err := b.startRegisters(ctx); err != nil {
		return "", err
	}
	dataBoxSection, err := b.startISDS(ctx)
	if err != nil {
		return "", err
	}
	requester := registers.Requester
	return fmt.Sprintf(faisConfig, requester.OVM, requester.AIS, aisID, b.registers.URL()) + dataBoxSection, nil
}

func (b *bulkSample) startRegisters(ctx context.Context) error {
	certificate, err := b.identity("registers")
	if err != nil {
		return err
	}
	b.registers, err = registers.Start(ctx, registers.Config{
		Listen:      b.address(portRegisters),
		Certificate: certificate,
		Clients:     xroad.Pins{b.mainKey.Leaf},
		Permitted:   []string{"ObchodniNazev", "Jmeno", "Prijmeni"},
	})
	if err != nil {
		return withPortHint(err)
	}
	b.atEnd(b.registers.Close)
	return nil
}

// connectAgency publishes FAIS, and gives the agency its way there.
func (b *bulkSample) connectAgency(ctx context.Context) error {
	service := faisID.Service("bulk")
	for _, code := range []string{service.Code, "events"} {
		err := b.publish(ctx, publication{
			service:     faisID.Service(code),
			baseURL:     b.main.URL(node.XRoadListener) + "/" + code + "/v1",
			providerKey: b.mainKey,
			consumer:    aisID,
		})
		if err != nil {
			return err
		}
	}
	cfg, err := b.configure("ais", fmt.Sprintf(aisConfig, b.securityServer.URL(), aisID, service))
	if err != nil {
		return err
	}
	consumer, err := cfg.BulkClient.Connect()
	if err != nil {
		return err
	}
	b.atEnd(consumer.CloseIdleConnections)
	b.agency = bulkcmd.NewXRoadClient(consumer, service)
	return nil
}

// newRequest returns JSON, so that the demo runs without libxml2.
func newRequest() []byte {
	request := registers.Request{
		ID:      "demo-" + time.Now().Format(idTimeFormat),
		Context: bulkContext,
		Rows:    registers.Rows("ico", registers.ICO, 1, bulkItems),
	}
	return request.JSON()
}

// ask submits a request, and waits for its outcome.
func (b *bulkSample) ask(ctx context.Context, document []byte) (bulkgen.Status, error) {
	receipt, err := b.agency.Submit(ctx, document)
	if err != nil {
		return bulkgen.Status{}, err
	}
	return bulkcmd.Await(ctx, b.agency, receipt.RequestID, nil)
}

func (b *bulkSample) play(ctx context.Context) (bulkResult, error) {
	if err := b.connectAgency(ctx); err != nil {
		return bulkResult{}, err
	}
	document := newRequest()
	if err := os.WriteFile(filepath.Join(b.dir, "ais", "request.json"), document, 0o600); err != nil {
		return bulkResult{}, err
	}
	fmt.Fprintf(b.out, "\nAn agency's system sends FAIS one bulk request about %d invented companies.\n", bulkItems)
	b.failForAWhile()
	status, err := b.ask(ctx, document)
	if err != nil {
		return bulkResult{}, err
	}
	result := bulkResult{RequestID: status.RequestID, Counts: status.Counts, MaxInFlight: b.registers.TakePeaks().Total}
	fmt.Fprintf(b.out, "  It is %s: %d items succeeded and %d failed. The registers saw at most %d calls at once.\n",
		status.State, result.Counts.Succeeded, result.Counts.Failed, result.MaxInFlight)
	return result, command.FoundIf(optional.Value(status.Outcome) != bulkgen.OutcomeOk, nil)
}

// failForAWhile has ISSS go down after a third of the calls, until its second probe.
func (b *bulkSample) failForAWhile() {
	const outage = 500 * time.Millisecond
	var calls atomic.Int64
	var downAt atomic.Pointer[time.Time]
	var back atomic.Bool
	b.registers.Behave(func(registers.Call) registers.Behaviour {
		if calls.Add(1) == bulkItems/3 {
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
func (b *bulkSample) keepAsking(ctx context.Context) error {
	b.registers.Behave(func(registers.Call) registers.Behaviour {
		return registers.Behaviour{Delay: 400 * time.Millisecond}
	})
	for {
		if _, err := b.ask(ctx, newRequest()); err != nil {
			return err
		}
		if !backoff.Sleep(ctx, 10*time.Second) {
			return nil
		}
	}
}

func (b *bulkSample) printGuide(played bulkResult) {
	fmt.Fprintln(b.out, "\nAsk FAIS for that request through X-Road, and see its monitoring:")
	fmt.Fprintf(b.out, "  %s/bulk/requests/%s\n", b.curlThroughXRoad("ais", aisID, faisID), played.RequestID)
	fmt.Fprintf(b.out, "  %s %s/IszrFaisHPMon/Full\n", b.curlAsOperator(), adminURL(b.main))
	fmt.Fprintf(b.out, "To send your own, copy %s, give it a new aisRequestId, and run:\n",
		b.quoted("ais", "request.json"))
	fmt.Fprintf(b.out, "  roadside bulk submit FILE --wait --config %s\n", b.quoted("ais", config.DefaultFile))
}
