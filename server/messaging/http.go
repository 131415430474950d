package messaging

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/api"
	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/gen/messagingoperation"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server"
	store "github.com/roadside-xroad/roadside/store/messaging"
	"github.com/roadside-xroad/roadside/xroad"
)

const defaultLimit = 100

// XRoadAPI returns the API with rights by client and HER-id.
func (s *Service) XRoadAPI() server.API {
	return s.api(func(ctx context.Context) Caller {
		caller, _ := xroad.CallerFrom(ctx)
		return s.XRoadCaller(caller.Client)
	})
}

// AdminAPI returns the same API with rights by the token's role.
func (s *Service) AdminAPI() server.API {
	return s.api(func(context.Context) Caller { return s.Operator() })
}

func (s *Service) api(caller func(context.Context) Caller) server.API {
	register := func(router gin.IRouter, hooks server.Hooks) {
		h := handlers{service: s, caller: caller}
		strict := gen.NewStrictHandlerWithOptions(h, hooks.Middlewares, gen.StrictGinServerOptions(hooks.Strict))
		gen.RegisterHandlersWithOptions(router, strict, gen.GinServerOptions{ErrorHandler: hooks.BadParameter})

		// Operations that came after the first release are generated into a package of their own.
		options := messagingoperation.StrictGinServerOptions(hooks.Strict)
		later := messagingoperation.NewStrictHandlerWithOptions(h, hooks.Middlewares, options)
		messagingoperation.RegisterHandlersWithOptions(router, later, messagingoperation.GinServerOptions{
			ErrorHandler: hooks.BadParameter,
		})
	}
	return server.API{Contract: api.Messaging, MaxUploadBytes: int64(s.config.MaxDocumentBytes), Register: register}
}

// handlers implements the generated server. That ignores a response which comes with an error, so a handler may
// return both.
type handlers struct {
	service *Service
	// caller returns the rights of whoever has made a request.
	caller func(context.Context) Caller
}

// herID returns 0 for a parameter that is absent.
func herID(id *int32) amqpprofile.HERID { return amqpprofile.HERID(optional.Value(id)) }

func paging(own *int32, cursor *int64, limit *int) Paging {
	return Paging{
		Own:    herID(own),
		Cursor: optional.Value(cursor),
		Limit:  cmp.Or(optional.Value(limit), defaultLimit),
	}
}

func (h handlers) SendMessage(
	ctx context.Context, r gen.SendMessageRequestObject,
) (gen.SendMessageResponseObject, error) {
	document, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, err
	}
	properties, err := propertiesOf(r.Params.RoadsideProperties)
	if err != nil {
		return nil, err
	}
	m, queued, err := h.service.Send(ctx, h.caller(ctx), Submission{
		Document:       document,
		From:           herID(r.Params.FromHerID),
		To:             herID(r.Params.ToHerID),
		IdempotencyKey: optional.Value(r.Params.IdempotencyKey),
		Action:         optional.Value(r.Params.Action),
		Properties:     properties,
	})
	server.Note(ctx, "message_id", m.ID)
	if queued {
		return gen.SendMessage202JSONResponse(MessageModel(m)), err
	}
	return gen.SendMessage200JSONResponse(MessageModel(m)), err
}

func (h handlers) Call(ctx context.Context, r gen.CallRequestObject) (gen.CallResponseObject, error) {
	document, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, err
	}
	properties, err := propertiesOf(r.Params.RoadsideProperties)
	if err != nil {
		return nil, err
	}
	reply, err := h.service.Call(ctx, h.caller(ctx), Submission{
		Document:   document,
		From:       herID(r.Params.FromHerID),
		To:         herID(r.Params.ToHerID),
		Action:     optional.Value(r.Params.Action),
		Properties: properties,
	})
	return gen.Call200ApplicationXMLResponse{Body: bytes.NewReader(reply), ContentLength: int64(len(reply))}, err
}

func (h handlers) CheckDocument(
	_ context.Context, r gen.CheckDocumentRequestObject,
) (gen.CheckDocumentResponseObject, error) {
	document, err := io.ReadAll(r.Body)
	examined := msghead.Examine(document, h.service.config.Schemas)
	return gen.CheckDocument200JSONResponse(VerdictModel(examined)), err
}

func (h handlers) SearchMessages(
	ctx context.Context, r gen.SearchMessagesRequestObject,
) (gen.SearchMessagesResponseObject, error) {
	filter := store.Filter{
		AnyID:     optional.Value(r.Params.ID),
		Direction: amqpprofile.Direction(optional.Value(r.Params.Direction)),
		State:     amqpprofile.State(optional.Value(r.Params.State)),
		Peer:      herID(r.Params.PeerHerID),
		Function:  optional.Value(r.Params.Function),
		From:      optional.Value(r.Params.From),
		To:        optional.Value(r.Params.To),
		FollowUp:  amqpprofile.FollowUp(optional.Value(r.Params.FollowUp)),
	}
	page := paging(r.Params.HerID, r.Params.Before, r.Params.Limit)
	found, err := h.service.Search(ctx, h.caller(ctx), filter, page)
	return gen.SearchMessages200JSONResponse(MessagesModel(found, page.Limit)), err
}

func (h handlers) GetMessage(ctx context.Context, r gen.GetMessageRequestObject) (gen.GetMessageResponseObject, error) {
	detail, err := h.service.Message(ctx, h.caller(ctx), r.MessageID)
	return gen.GetMessage200JSONResponse(detail.Model()), err
}

func (h handlers) GetDocument(
	ctx context.Context, r gen.GetDocumentRequestObject,
) (gen.GetDocumentResponseObject, error) {
	document, err := h.service.Document(ctx, h.caller(ctx), r.MessageID)
	server.Note(ctx, "message_id", loggedID(r.MessageID))
	return gen.GetDocument200ApplicationXMLResponse{
		Body:          bytes.NewReader(document),
		ContentLength: int64(len(document)),
	}, err
}

func (h handlers) ResendMessage(
	ctx context.Context, r gen.ResendMessageRequestObject,
) (gen.ResendMessageResponseObject, error) {
	m, err := h.service.Resend(ctx, h.caller(ctx), r.MessageID)
	return gen.ResendMessage202JSONResponse(MessageModel(m)), err
}

func (h handlers) WithdrawMessage(
	ctx context.Context, r messagingoperation.WithdrawMessageRequestObject,
) (messagingoperation.WithdrawMessageResponseObject, error) {
	m, err := h.service.Withdraw(ctx, h.caller(ctx), r.MessageID)
	return messagingoperation.WithdrawMessage200JSONResponse{Message: MessageModel(m)}, err
}

func (h handlers) AcceptMessage(
	ctx context.Context, r gen.AcceptMessageRequestObject,
) (gen.AcceptMessageResponseObject, error) {
	m, err := h.service.Decide(ctx, h.caller(ctx), r.MessageID, nil)
	return gen.AcceptMessage200JSONResponse(MessageModel(m)), err
}

func (h handlers) RejectMessage(
	ctx context.Context, r gen.RejectMessageRequestObject,
) (gen.RejectMessageResponseObject, error) {
	reasons := convertAll(r.Body.Errors, func(c gen.Code) amqpprofile.Code {
		return amqpprofile.Code{Code: c.Code, Detail: optional.Value(c.Detail)}
	})
	m, err := h.service.Decide(ctx, h.caller(ctx), r.MessageID, reasons)
	return gen.RejectMessage200JSONResponse(MessageModel(m)), err
}

func (h handlers) ReadInbox(ctx context.Context, r gen.ReadInboxRequestObject) (gen.ReadInboxResponseObject, error) {
	page := paging(r.Params.HerID, r.Params.After, r.Params.Limit)
	found, err := h.service.Inbox(ctx, h.caller(ctx), page)
	return gen.ReadInbox200JSONResponse(InboxModel(found, page.Cursor)), err
}

func (h handlers) ConfirmMessages(
	ctx context.Context, r gen.ConfirmMessagesRequestObject,
) (gen.ConfirmMessagesResponseObject, error) {
	return gen.ConfirmMessages204Response{}, h.service.Confirm(ctx, h.caller(ctx), r.Body.MessageIds)
}

func (h handlers) ListErrors(ctx context.Context, r gen.ListErrorsRequestObject) (gen.ListErrorsResponseObject, error) {
	page := paging(r.Params.HerID, r.Params.Before, r.Params.Limit)
	direction := amqpprofile.Direction(optional.Value(r.Params.Direction))
	found, err := h.service.Errors(ctx, h.caller(ctx), direction, page)
	return gen.ListErrors200JSONResponse(ErrorsModel(found, page.Limit)), err
}

func (h handlers) ListDeadLetters(
	ctx context.Context, r gen.ListDeadLettersRequestObject,
) (gen.ListDeadLettersResponseObject, error) {
	page := paging(r.Params.HerID, r.Params.Before, r.Params.Limit)
	found, err := h.service.DeadLetters(ctx, h.caller(ctx), page)
	return gen.ListDeadLetters200JSONResponse(DeadLettersModel(found, page.Limit)), err
}

func (h handlers) GetDeadLetter(
	ctx context.Context, r gen.GetDeadLetterRequestObject,
) (gen.GetDeadLetterResponseObject, error) {
	letter, err := h.service.DeadLetter(ctx, h.caller(ctx), r.Number)
	return gen.GetDeadLetter200JSONResponse(DeadLetterModel(letter)), err
}

func (h handlers) ReplayDeadLetter(
	ctx context.Context, r gen.ReplayDeadLetterRequestObject,
) (gen.ReplayDeadLetterResponseObject, error) {
	return gen.ReplayDeadLetter202Response{}, h.service.Replay(ctx, h.caller(ctx), r.Number)
}

func (h handlers) DiscardDeadLetter(
	ctx context.Context, r gen.DiscardDeadLetterRequestObject,
) (gen.DiscardDeadLetterResponseObject, error) {
	return gen.DiscardDeadLetter204Response{}, h.service.Discard(ctx, h.caller(ctx), r.Number)
}

func (h handlers) ListLinks(ctx context.Context, _ gen.ListLinksRequestObject) (gen.ListLinksResponseObject, error) {
	links, err := h.service.Links(ctx, h.caller(ctx))
	return gen.ListLinks200JSONResponse(LinksModel(links)), err
}

func (h handlers) GetStatus(ctx context.Context, _ gen.GetStatusRequestObject) (gen.GetStatusResponseObject, error) {
	status := h.service.Status(h.caller(ctx))
	return gen.GetStatus200JSONResponse(statusModel(status)), nil
}

func (h handlers) PauseLink(ctx context.Context, r gen.PauseLinkRequestObject) (gen.PauseLinkResponseObject, error) {
	return gen.PauseLink204Response{}, h.service.SetPaused(ctx, h.caller(ctx), r.Link, true)
}

func (h handlers) ResumeLink(ctx context.Context, r gen.ResumeLinkRequestObject) (gen.ResumeLinkResponseObject, error) {
	return gen.ResumeLink204Response{}, h.service.SetPaused(ctx, h.caller(ctx), r.Link, false)
}

func (h handlers) Purge(ctx context.Context, r gen.PurgeRequestObject) (gen.PurgeResponseObject, error) {
	const day = 24 * time.Hour
	count, err := h.service.Purge(ctx, h.caller(ctx), PurgeOrder{
		Own:        herID(r.Body.HerID),
		OlderThan:  time.Duration(r.Body.OlderThanDays) * day,
		Unanswered: optional.Value(r.Body.IncludeUnanswered),
	})
	return gen.Purge200JSONResponse{Purged: count}, err
}
