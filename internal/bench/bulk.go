package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"slices"
	"time"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	bulkLimit    = 32
	bulkCallTime = 20 * time.Millisecond
	bulkItems    = 100_000
	manyItems    = 1_000_000
)

// Polling is not limited, so that the benchmark sees the moment at which a request finishes.
const faisConfig = `database: fais.db
xroad:
  listen: %[1]s
  certificate: %[2]s/provider.pem
  key: %[2]s/provider.key
  security_server_certificates: [%[2]s/ss.pem]
bulk:
  requesters: [{ovm: "%[3]s", ais: %[4]d, client: %[5]s}]
  isss: {url: "%[6]s", certificate: %[2]s/provider.pem, key: %[2]s/provider.key, root_ca: %[2]s/collector.pem}
  iszr: {url: "%[6]s", certificate: %[2]s/provider.pem, key: %[2]s/provider.key, root_ca: %[2]s/collector.pem}
  max_in_flight: %[7]d
  max_in_flight_per_context: %[7]d
  poll_interval: 0s
`

// fais is a bulk server on a new database, with stand-in registers that run in this process.
type fais struct {
	process   *harness.Process
	registers *registers.Registers
	url       string
	transport *http.Transport
}

// withFAIS calls measure while a bulk server runs whose registers take callTime for each call.
func (b *bench) withFAIS(ctx context.Context, callTime time.Duration, measure func(fais) error) (err error) {
	providerPin := xroad.Pins{b.keys.provider.Leaf}
	f := fais{transport: &http.Transport{TLSClientConfig: xroad.ClientTLSConfig(&b.keys.securityServer, providerPin)}}
	f.registers, err = registers.Start(ctx, registers.Config{
		Certificate: b.keys.collector,
		Clients:     providerPin,
		Permitted:   []string{"ObchodniNazev"},
		Forgetful:   true,
	})
	if err != nil {
		return err
	}
	defer f.registers.Close()
	f.registers.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{Delay: callTime} })
	address, err := harness.FreeAddress()
	if err != nil {
		return err
	}
	requester := registers.Requester
	config := fmt.Appendf(nil, faisConfig,
		address, b.keysDir, requester.OVM, requester.AIS, vis3, f.registers.URL(), bulkLimit)
	if err := os.WriteFile(b.path("fais.yaml"), config, 0o600); err != nil {
		return err
	}
	defer b.removeDatabase("fais.db")
	if b.postgres != nil {
		delete(b.postgres.names, "fais.yaml") // A job may start several servers, and each needs a new database.
	}
	if f.process, err = b.start("fais.yaml", "serve"); err != nil {
		return err
	}
	defer f.process.Kill()
	if err := f.process.AwaitListening(ctx, address); err != nil {
		return err
	}
	f.url = "https://" + address + "/bulk/v1"
	return measure(f)
}

func call[T any](ctx context.Context, f fais, method, path string, body []byte) (answer T, err error) {
	req, err := http.NewRequestWithContext(ctx, method, f.url+path, bytes.NewReader(body))
	if err != nil {
		return answer, err
	}
	req.Header = http.Header{xroad.HeaderClient: {vis3.String()}, "Content-Type": {"application/json"}}
	content, err := exchange(f.transport, req)
	if err != nil {
		return answer, err
	}
	err = json.Unmarshal(content, &answer)
	return answer, err
}

// submit sends a request about the first invented companies.
func (f fais) submit(ctx context.Context, request registers.Request, items int) (string, error) {
	rows := []byte(registers.Rows("ico", registers.ICO, 1, items))
	for piece := range slices.Chunk(rows, 8<<20) {
		upload, err := call[gen.Upload](ctx, f, http.MethodPost, "/uploads", piece)
		if err != nil {
			return "", err
		}
		request.Uploads = append(request.Uploads, upload.UploadID)
	}
	receipt, err := call[gen.Receipt](ctx, f, http.MethodPost, "/requests", request.JSON())
	return receipt.RequestID, err
}

func (f fais) await(ctx context.Context, id string, pause time.Duration) (gen.Status, error) {
	for backoff.Sleep(ctx, pause) {
		status, err := call[gen.Status](ctx, f, http.MethodGet, "/requests/"+id, nil)
		if err != nil || status.Outcome != nil {
			return status, err
		}
	}
	return gen.Status{}, ctx.Err()
}

func (b *bench) measureBulkSize(ctx context.Context) error {
	var perItem []float64
	var memory int64
	for _, items := range []int{bulkItems, manyItems} {
		err := b.withFAIS(ctx, 0, func(f fais) error {
			started := time.Now()
			if err := f.runToLastPart(ctx, items); err != nil {
				return err
			}
			elapsed := time.Since(started).Seconds()
			perItem = append(perItem, elapsed/float64(items))
			memory = f.process.PeakResidentBytes()
			fmt.Printf("bulk, %7d items        %7.1f s, %.0f MB\n", items, elapsed, megabytes(memory))
			return nil
		})
		if err != nil {
			return err
		}
	}
	b.recordGrowth("bulk, 1,000,000: time per item", perItem[1]/perItem[0], "100,000")
	b.recordMemory("bulk, 1,000,000: memory", memory, 300)
	return nil
}

// countedPart is a part of a result, decoded only as far as is needed to count its items.
type countedPart struct{ Items []struct{} }

// runToLastPart submits a request, waits for it, and fetches its whole result.
func (f fais) runToLastPart(ctx context.Context, items int) error {
	id, err := f.submit(ctx, registers.Request{ID: "all"}, items)
	if err != nil {
		return err
	}
	status, err := f.await(ctx, id, 100*time.Millisecond)
	if err != nil {
		return err
	}
	fetched := 0
	for number := 1; number <= *status.Parts; number++ {
		part, err := call[countedPart](ctx, f, http.MethodGet, fmt.Sprintf("/requests/%s/parts/%d", id, number), nil)
		if err != nil {
			return err
		}
		fetched += len(part.Items)
	}
	if fetched != items || status.Counts.Succeeded != int64(items) {
		return fmt.Errorf("of %d items, %d succeeded and %d came back", items, status.Counts.Succeeded, fetched)
	}
	return nil
}
