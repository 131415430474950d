package forms

import (
	"bytes"
	"context"

	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/api"
	gen "github.com/roadside-xroad/roadside/gen/forms"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
	store "github.com/roadside-xroad/roadside/store/forms"
	"github.com/roadside-xroad/roadside/xroad"
)

// API returns the API of public extracts, for the X-Road listener.
func (s *Service) API() server.API {
	h := handlers{service: s}
	register := func(router gin.IRouter, hooks server.Hooks) {
		strict := gen.NewStrictHandlerWithOptions(h, hooks.Middlewares, gen.StrictGinServerOptions(hooks.Strict))
		gen.RegisterHandlersWithOptions(router, strict, gen.GinServerOptions{ErrorHandler: hooks.BadParameter})
	}
	return server.API{Contract: api.Forms, Register: register}
}

type handlers struct{ service *Service }

func clientOf(ctx context.Context) string {
	caller, _ := xroad.CallerFrom(ctx)
	return caller.Client.String()
}

func extractModel(form store.Form) gen.Extract {
	model := gen.Extract{
		ID:              form.ID,
		State:           string(form.State),
		ReceivedAt:      form.ReceivedAt,
		FinishedAt:      optional.Of(form.FinishedAt),
		Purged:          form.Purged,
		ReferenceNumber: optional.Of(form.References.Number),
	}
	if form.State == store.Refused {
		model.Refusal = &gen.Refusal{Code: form.RefusalCode, Text: optional.Of(form.Refusal)}
	}
	return model
}

func (h handlers) OrderExtract(
	ctx context.Context, r gen.OrderExtractRequestObject,
) (gen.OrderExtractResponseObject, error) {
	w := new(xmldoc.Writer).Open("Form", "xmlns", namespace)
	w.Element("Product", string(extract.ROSPublicExtract))
	w.Element("Ico", r.Body.Ico)
	var submission store.Submission
	submission.Message.Files = formFile(w.Bytes())
	form := store.Form{
		Channel: store.ViaXRoad,
		Caller:  clientOf(ctx),
		CallID:  r.Params.IdempotencyKey,
		State:   store.Waiting,
	}
	form, err := h.service.submit(ctx, form, submission)
	if err != nil {
		return nil, err
	}
	noteForm(ctx, form.ID)
	if form.Purged {
		// Nothing is left to show whether this is a repeat, or an order about another subject.
		const format = "that Idempotency-Key was used for order %s, which is purged; take a new one"
		return nil, problem.New(problem.KeyReused, format, form.ID)
	}
	form, err = h.service.await(ctx, form)
	if form.State == store.Waiting {
		return gen.OrderExtract202JSONResponse(extractModel(form)), err
	}
	return gen.OrderExtract200JSONResponse(extractModel(form)), err
}

// ownForm returns a form that the calling client has ordered. To anybody else it does not exist.
func (h handlers) ownForm(ctx context.Context, id string) (store.Form, error) {
	form, err := h.service.find(ctx, id)
	if err != nil {
		return store.Form{}, err
	}
	if form.Channel != store.ViaXRoad || form.Caller != clientOf(ctx) {
		return store.Form{}, errNoSuchForm
	}
	noteForm(ctx, form.ID)
	return form, nil
}

func (h handlers) ownFile(ctx context.Context, id, extension string) (*bytes.Reader, error) {
	form, err := h.ownForm(ctx, id)
	if err != nil {
		return nil, err
	}
	files, err := h.service.answerOf(ctx, form)
	return bytes.NewReader(contentOf(files, extension)), err
}

func (h handlers) GetExtract(ctx context.Context, r gen.GetExtractRequestObject) (gen.GetExtractResponseObject, error) {
	form, err := h.ownForm(ctx, r.ID)
	return gen.GetExtract200JSONResponse(extractModel(form)), err
}

func (h handlers) GetExtractPdf(
	ctx context.Context, r gen.GetExtractPdfRequestObject,
) (gen.GetExtractPdfResponseObject, error) {
	file, err := h.ownFile(ctx, r.ID, ".pdf")
	if err != nil {
		return nil, err
	}
	return gen.GetExtractPdf200ApplicationPdfResponse{Body: file, ContentLength: file.Size()}, nil
}

func (h handlers) GetExtractXML(
	ctx context.Context, r gen.GetExtractXMLRequestObject,
) (gen.GetExtractXMLResponseObject, error) {
	file, err := h.ownFile(ctx, r.ID, ".xml")
	if err != nil {
		return nil, err
	}
	return gen.GetExtractXML200ApplicationXMLResponse{Body: file, ContentLength: file.Size()}, nil
}
