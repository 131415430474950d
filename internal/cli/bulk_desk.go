package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strconv"
	"time"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server/bulk"
	"github.com/roadside-xroad/roadside/xroad"
)

// bulkDesk is where the requester's commands go: through X-Road if the
// configuration has a bulk_client section, and otherwise to the database.
type bulkDesk interface {
	upload(ctx context.Context, piece []byte) (id string, err error)
	submit(ctx context.Context, document []byte) (gen.Receipt, error)
	status(ctx context.Context, ref bulk.Reference) (gen.Status, error)
	cancel(ctx context.Context, id string) (gen.Status, error)
	part(ctx context.Context, id string, number int, asJSON bool) ([]byte, error)
}

func (a *app) withDesk(action func(ctx context.Context, desk bulkDesk, args []string) error) func(context.Context, []string) error {
	return func(ctx context.Context, args []string) error {
		cfg, err := a.loadConfig(config.ForCommand)
		if err != nil {
			return err
		}
		if cfg.BulkClient == nil {
			return a.onNode(ctx, cfg, func(ctx context.Context, n *node) error { return action(ctx, localDesk{n, n.bulk()}, args) })
		}
		consumer, err := cfg.BulkClient.Connect()
		if err != nil {
			return err
		}
		defer consumer.CloseIdleConnections()
		return action(ctx, newRemoteDesk(consumer, cfg.BulkClient.Service), args)
	}
}

type localDesk struct {
	node    *node
	service *bulk.Service
}

func (d localDesk) upload(ctx context.Context, piece []byte) (string, error) {
	upload, err := d.service.Upload(ctx, d.service.Operator(), piece)
	return upload.ID, err
}

func (d localDesk) submit(ctx context.Context, document []byte) (gen.Receipt, error) {
	service, err := d.node.connectedBulk()
	if err != nil {
		return gen.Receipt{}, err
	}
	draft, err := bulk.ReadFile(document)
	if err != nil {
		return gen.Receipt{}, err
	}
	request, err := service.Submit(ctx, service.Operator(), draft)
	return bulk.ReceiptModel(request), err
}

func (d localDesk) status(ctx context.Context, ref bulk.Reference) (gen.Status, error) {
	status, err := d.service.Status(ctx, d.service.Operator(), ref)
	return status.Model(), err
}

func (d localDesk) cancel(ctx context.Context, id string) (gen.Status, error) {
	status, err := d.service.Cancel(ctx, d.service.Operator(), bulk.ByID(id))
	return status.Model(), err
}

func (d localDesk) part(ctx context.Context, id string, number int, asJSON bool) ([]byte, error) {
	part, err := d.service.Part(ctx, d.service.Operator(), bulk.ByID(id), number)
	switch {
	case err != nil:
		return nil, err
	case asJSON:
		return json.Marshal(part.Model())
	}
	return part.XML(), nil
}

type remoteDesk struct{ client *gen.Client }

func newRemoteDesk(consumer *xroad.Consumer, service xroad.ServiceID) remoteDesk {
	// Every call of this API may be repeated, and the header tells the consumer so.
	repeatable := func(_ context.Context, req *http.Request) error {
		req.Header.Set("Idempotency-Key", "by-content")
		return nil
	}
	return remoteDesk{&gen.Client{Server: consumer.ServiceURL(service) + "/", Client: consumer, RequestEditors: []gen.RequestEditorFn{repeatable}}}
}

// exchange returns the body of a wanted answer. It waits as long as it is told to if it has polled too often.
func exchange(ctx context.Context, call func() (*http.Response, error), wanted ...int) ([]byte, error) {
	const longestWait = 60
	for {
		resp, err := call()
		if err != nil {
			return nil, err
		}
		body, err := io.ReadAll(resp.Body)
		if err = errors.Join(err, resp.Body.Close()); err != nil || slices.Contains(wanted, resp.StatusCode) {
			return body, err
		}
		seconds, _ := strconv.Atoi(resp.Header.Get("Retry-After"))
		if resp.StatusCode != http.StatusTooManyRequests || seconds > longestWait || !backoff.Sleep(ctx, time.Duration(max(1, seconds))*time.Second) {
			var refusal gen.Error
			_ = json.Unmarshal(body, &refusal) // The status is told in any case.
			return nil, fmt.Errorf("the service answered %s: %s", resp.Status, printable(refusal.Message))
		}
	}
}

func decoded[T any](body []byte, err error) (value T, _ error) {
	if err == nil {
		err = json.Unmarshal(body, &value)
	}
	return value, err
}

func (d remoteDesk) upload(ctx context.Context, piece []byte) (string, error) {
	upload, err := decoded[gen.Upload](exchange(ctx, func() (*http.Response, error) {
		return d.client.UploadWithBody(ctx, "application/octet-stream", bytes.NewReader(piece))
	}, http.StatusCreated))
	return upload.UploadID, err
}

func (d remoteDesk) submit(ctx context.Context, document []byte) (gen.Receipt, error) {
	contentType := "application/xml"
	if bulk.IsJSON(document) {
		contentType = "application/json"
	}
	return decoded[gen.Receipt](exchange(ctx, func() (*http.Response, error) {
		return d.client.SubmitRequestWithBody(ctx, contentType, bytes.NewReader(document))
	}, http.StatusAccepted, http.StatusUnprocessableEntity))
}

func (d remoteDesk) status(ctx context.Context, ref bulk.Reference) (gen.Status, error) {
	return decoded[gen.Status](exchange(ctx, func() (*http.Response, error) {
		if ref.ID != "" {
			return d.client.GetRequest(ctx, ref.ID)
		}
		return d.client.FindRequest(ctx, &gen.FindRequestParams{
			AisRequestID: optional.Of(ref.AISRequestID), DataMessageID: optional.Of(ref.DataMessageID), Ais: optional.Of(ref.AIS),
		})
	}, http.StatusOK))
}

func (d remoteDesk) cancel(ctx context.Context, id string) (gen.Status, error) {
	return decoded[gen.Status](exchange(ctx, func() (*http.Response, error) { return d.client.CancelRequest(ctx, id) }, http.StatusOK))
}

func (d remoteDesk) part(ctx context.Context, id string, number int, asJSON bool) ([]byte, error) {
	format := gen.GetResultPartParamsFormatXML
	if asJSON {
		format = gen.GetResultPartParamsFormatJSON
	}
	return exchange(ctx, func() (*http.Response, error) {
		return d.client.GetResultPart(ctx, id, number, &gen.GetResultPartParams{Format: &format})
	}, http.StatusOK)
}
