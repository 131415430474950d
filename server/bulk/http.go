package bulk

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"

	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/api"
	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/gen/bulkresults"
	"github.com/roadside-xroad/roadside/internal/format/xsd"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/validate"
	"github.com/roadside-xroad/roadside/server"
	store "github.com/roadside-xroad/roadside/store/bulk"
	"github.com/roadside-xroad/roadside/xroad"
)

// API returns the requesters' API, for the X-Road listener.
func (s *Service) API() server.API {
	h := handlers{service: s}
	register := func(router gin.IRouter, hooks server.Hooks) {
		strict := gen.NewStrictHandlerWithOptions(h, hooks.Middlewares, gen.StrictGinServerOptions(hooks.Strict))
		gen.RegisterHandlersWithOptions(router, strict, gen.GinServerOptions{ErrorHandler: hooks.BadParameter})

		// Operations that came after the first release are generated into a package of their own.
		options := bulkresults.StrictGinServerOptions(hooks.Strict)
		results := bulkresults.NewStrictHandlerWithOptions(h, hooks.Middlewares, options)
		bulkresults.RegisterHandlersWithOptions(router, results, bulkresults.GinServerOptions{
			ErrorHandler: hooks.BadParameter,
		})
	}
	return server.API{
		Contract:         api.Bulk,
		Register:         register,
		BadBody:          h.submitBadBody,
		BadBodyOperation: "submitRequest",
	}
}

type handlers struct{ service *Service }

func (h handlers) caller(ctx context.Context) Caller {
	caller, _ := xroad.CallerFrom(ctx)
	return h.service.XRoadCaller(caller.Client, caller.MessageID)
}

// noteTransaction adds a request's id, if one is known, to the call's line in the access log.
func noteTransaction(ctx context.Context, id string) {
	if id != "" {
		server.Note(ctx, "transaction_id", id)
	}
}

func (h handlers) Upload(ctx context.Context, r gen.UploadRequestObject) (gen.UploadResponseObject, error) {
	content, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, err
	}
	upload, err := h.service.Upload(ctx, h.caller(ctx), content)
	return gen.Upload201JSONResponse{UploadID: upload.ID, Bytes: upload.Size, ExpiresAt: upload.ExpiresAt}, err
}

func (h handlers) SubmitRequest(
	ctx context.Context, r gen.SubmitRequestRequestObject,
) (gen.SubmitRequestResponseObject, error) {
	if r.JSONBody != nil {
		return h.submit(ctx, func() (Draft, error) { return draftOf(*r.JSONBody) })
	}
	document, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, err
	}
	return h.submit(ctx, func() (Draft, error) { return ReadXML(document) })
}

// submitBadBody gives a request that breaks the contract an id and its reasons, like any other.
func (h handlers) submitBadBody(w http.ResponseWriter, r *http.Request, body []byte) error {
	read := ReadFile
	// Content goes before the declared type. But what has no markup at all is judged as what it claims to be.
	if validate.IsJSON(validate.MediaType(r.Header.Get("Content-Type"))) && !bytes.ContainsRune(body, '<') {
		read = readJSON
	}
	response, err := h.submit(r.Context(), func() (Draft, error) { return read(body) })
	if err != nil {
		return err
	}
	return response.VisitSubmitRequestResponse(w)
}

// submit reads a request, submits it, and answers with its receipt.
func (h handlers) submit(ctx context.Context, read func() (Draft, error)) (gen.SubmitRequestResponseObject, error) {
	draft, err := read()
	if errors.Is(err, xsd.ErrNoLibrary) {
		return nil, problem.New(problem.XMLUnavailable, "%v; JSON works without it", err)
	}
	if err != nil {
		return nil, err
	}
	request, err := h.service.Submit(ctx, h.caller(ctx), draft)
	noteTransaction(ctx, request.ID)
	receipt := ReceiptModel(request)
	if receipt.Accepted {
		return gen.SubmitRequest202JSONResponse(receipt), err
	}
	return gen.SubmitRequest422JSONResponse(receipt), err
}

func (h handlers) FindRequest(
	ctx context.Context, r gen.FindRequestRequestObject,
) (gen.FindRequestResponseObject, error) {
	ref := Reference{
		Reference: store.Reference{
			AISRequestID:  optional.Value(r.Params.AisRequestID),
			DataMessageID: optional.Value(r.Params.DataMessageID),
		},
		AIS: optional.Value(r.Params.Ais),
	}
	status, err := h.service.Status(ctx, h.caller(ctx), ref)
	noteTransaction(ctx, status.ID)
	return gen.FindRequest200JSONResponse(status.Model()), err
}

func (h handlers) GetRequest(ctx context.Context, r gen.GetRequestRequestObject) (gen.GetRequestResponseObject, error) {
	status, err := h.service.Status(ctx, h.caller(ctx), ByID(r.RequestID))
	noteTransaction(ctx, status.ID)
	return gen.GetRequest200JSONResponse(status.Model()), err
}

func (h handlers) CancelRequest(
	ctx context.Context, r gen.CancelRequestRequestObject,
) (gen.CancelRequestResponseObject, error) {
	status, err := h.service.Cancel(ctx, h.caller(ctx), ByID(r.RequestID))
	noteTransaction(ctx, status.ID)
	return gen.CancelRequest200JSONResponse(status.Model()), err
}

func (h handlers) GetResultPart(
	ctx context.Context, r gen.GetResultPartRequestObject,
) (gen.GetResultPartResponseObject, error) {
	part, err := h.service.Part(ctx, h.caller(ctx), ByID(r.RequestID), r.Part)
	if err != nil {
		return nil, err
	}
	noteTransaction(ctx, part.Request.ID)
	if !wantsXML(ctx, r) {
		return gen.GetResultPart200JSONResponse(part.Model()), nil
	}
	document := part.XML()
	return gen.GetResultPart200ApplicationXMLResponse{
		Body:          bytes.NewReader(document),
		ContentLength: int64(len(document)),
	}, nil
}

// wantsXML goes by the format parameter or, without one, by the Accept header.
func wantsXML(ctx context.Context, r gen.GetResultPartRequestObject) bool {
	if r.Params.Format != nil {
		return *r.Params.Format == gen.GetResultPartParamsFormatXML
	}
	accept := server.RequestHeader(ctx, "Accept")
	return strings.Contains(accept, "xml") && !strings.Contains(accept, "json")
}

func (handlers) GetSchema(context.Context, gen.GetSchemaRequestObject) (gen.GetSchemaResponseObject, error) {
	return gen.GetSchema200ApplicationXMLResponse{
		Body:          strings.NewReader(api.BulkXSD),
		ContentLength: int64(len(api.BulkXSD)),
	}, nil
}
