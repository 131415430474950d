package bulkcmd

import (
	"bytes"
	"context"
	"net/http"

	bulkclient "github.com/roadside-xroad/roadside/client/bulk"
	bulkgen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/apicall"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server/bulk"
	"github.com/roadside-xroad/roadside/xroad"
)

type xroadClient struct {
	resultClient
	api *bulkgen.Client
}

// NewXRoadClient returns a client of another Roadside's bulk service.
func NewXRoadClient(consumer *xroad.Consumer, service xroad.ServiceID) Client {
	api := &bulkgen.Client{
		Server:         consumer.ServiceURL(service) + "/",
		Client:         consumer,
		RequestEditors: []bulkgen.RequestEditorFn{apicall.MarkRepeatable},
	}
	return xroadClient{resultClient: bulkclient.New(consumer, service), api: api}
}

func (c xroadClient) Upload(ctx context.Context, piece []byte) (string, error) {
	call := func() (*http.Response, error) {
		return c.api.UploadWithBody(ctx, "application/octet-stream", bytes.NewReader(piece))
	}
	upload, err := apicall.FetchJSON[bulkgen.Upload](ctx, call, http.StatusCreated)
	return upload.UploadID, err
}

func (c xroadClient) Submit(ctx context.Context, document []byte) (bulkgen.Receipt, error) {
	contentType := "application/xml"
	if bulk.IsJSON(document) {
		contentType = "application/json"
	}
	call := func() (*http.Response, error) {
		return c.api.SubmitRequestWithBody(ctx, contentType, bytes.NewReader(document))
	}
	return apicall.FetchJSON[bulkgen.Receipt](ctx, call, http.StatusAccepted, http.StatusUnprocessableEntity)
}

func (c xroadClient) Status(ctx context.Context, ref bulk.Reference) (bulkgen.Status, error) {
	call := func() (*http.Response, error) {
		if ref.ID != "" {
			return c.api.GetRequest(ctx, ref.ID)
		}
		return c.api.FindRequest(ctx, &bulkgen.FindRequestParams{
			AisRequestID:  optional.Of(ref.AISRequestID),
			DataMessageID: optional.Of(ref.DataMessageID),
			Ais:           optional.Of(ref.AIS),
		})
	}
	return apicall.FetchJSON[bulkgen.Status](ctx, call, http.StatusOK)
}

func (c xroadClient) Cancel(ctx context.Context, id string) (bulkgen.Status, error) {
	call := func() (*http.Response, error) { return c.api.CancelRequest(ctx, id) }
	return apicall.FetchJSON[bulkgen.Status](ctx, call, http.StatusOK)
}

func (c xroadClient) Part(ctx context.Context, id string, number int, asJSON bool) ([]byte, error) {
	format := bulkgen.GetResultPartParamsFormatXML
	if asJSON {
		format = bulkgen.GetResultPartParamsFormatJSON
	}
	call := func() (*http.Response, error) {
		return c.api.GetResultPart(ctx, id, number, &bulkgen.GetResultPartParams{Format: &format})
	}
	return apicall.Fetch(ctx, call, http.StatusOK)
}
