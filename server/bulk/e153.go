package bulk

import (
	"context"
	"crypto/x509"
	"slices"
	"strconv"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// e153 is the name of the eGON service that carries forms. Our requests and queries travel as its forms.
const e153 = "IszrZpracujFormular"

// SOAPServices returns what the eGON listener serves: E153, and ISSS's notices.
func (s *Service) SOAPServices() map[string]server.SOAPService {
	return map[string]server.SOAPService{"/E153": s.serveE153, "/notices": s.serveNotice}
}

func (s *Service) serveNotice(
	ctx context.Context, peer *x509.Certificate, body *xmldoc.Element,
) (*xmldoc.Writer, error) {
	if !slices.ContainsFunc(s.config.current().Notifiers, peer.Equal) {
		return nil, problem.New(problem.Forbidden, "notices are taken only from ISSS's certificates")
	}
	notice, ok := egov.ReadNotice(body)
	if !ok {
		return nil, problem.New(problem.BadRequest, "want a %s with an AgendaZadostId and a status", egov.NoticeAction)
	}
	effect, transactionID, err := s.TakeNotice(ctx, notice)
	noteTransaction(ctx, transactionID)
	server.Note(ctx, "notice", string(effect))
	return effect.Envelope(), err
}

func (s *Service) serveE153(ctx context.Context, peer *x509.Certificate, body *xmldoc.Element) (*xmldoc.Writer, error) {
	if !body.Is(egov.ISZRNamespace(e153), e153) {
		return nil, problem.New(problem.BadRequest, "want %s in the namespace %s", e153, egov.ISZRNamespace(e153))
	}
	call, fault := readFormCall(body)
	if fault != "" {
		return refusedAnswer(egov.InvalidRequest, fault).respond(ctx, call.id), nil
	}
	answer, err := s.processForm(ctx, s.e153Caller(peer, call), call)
	if err != nil {
		return nil, err
	}
	return answer.respond(ctx, call.id), nil
}

// e153Caller returns a caller who acts for those of the certificate's AISes that the call's ZadostInfo names.
func (s *Service) e153Caller(peer *x509.Certificate, call formCall) Caller {
	caller := s.newCaller(fais.ViaE153, certificateName(peer), func(r Requester) bool {
		named := r.OVM == call.OVM && (call.AIS == 0 || r.Code == call.AIS)
		return named && slices.ContainsFunc(r.Certificates, peer.Equal)
	})
	caller.callID = call.id
	return caller
}

// processForm answers a query, and takes any other form for a request.
func (s *Service) processForm(ctx context.Context, caller Caller, call formCall) (formAnswer, error) {
	root, err := xmldoc.Parse(call.form)
	if err == nil && isQuery(root) {
		answer, err := s.queryForm(ctx, caller, root)
		if err != nil {
			return answerForError(err, egov.InvalidRequest)
		}
		return answer, nil
	}
	answer, err := s.submitForm(ctx, caller, call)
	if err != nil {
		return answerForError(err, egov.Duplicate)
	}
	return answer, nil
}

func isQuery(root *xmldoc.Element) bool {
	return root.Is(validation.Namespace, "BulkStatusQuery") || root.Is(validation.Namespace, "BulkResultQuery")
}

func (s *Service) submitForm(ctx context.Context, caller Caller, call formCall) (formAnswer, error) {
	draft, err := call.draft()
	if err != nil {
		return formAnswer{}, err
	}
	request, err := s.Submit(ctx, caller, wrapDraft(draft))
	if err != nil {
		return formAnswer{}, err
	}
	noteTransaction(ctx, request.ID)
	if request.State == fais.Rejected {
		return rejectionAnswer(request), nil
	}
	return okAnswer(request, receiptXML(request)), nil
}

func (s *Service) queryForm(ctx context.Context, caller Caller, query *xmldoc.Element) (formAnswer, error) {
	if len(caller.actsFor) == 0 {
		const text = "the certificate is not registered for the OVM and AIS in ZadostInfo"
		return refusedAnswer(egov.NoEGONPermission, text), nil
	}
	schema, err := validation.Schema()
	if err != nil {
		return formAnswer{}, err
	}
	if findings := schema.Validate(query); len(findings) > 0 {
		return badFormAnswer(egov.BadForm, findings[0].String()), nil
	}
	ref := Reference{Reference: store.Reference{
		ID:            query.Text("RequestId"),
		AISRequestID:  sanitize.Whitespace(query.Text("AisRequestId")),
		DataMessageID: query.Text("DataMessageId"),
	}}
	if query.Name == "BulkStatusQuery" {
		status, err := s.Status(ctx, caller, ref)
		noteTransaction(ctx, status.ID)
		return okAnswer(status.Request, status.xml()), err
	}
	number, _ := strconv.Atoi(query.Text("Part")) // The schema allows only a number, or none for the first part.
	part, err := s.Part(ctx, caller, ref, max(1, number))
	noteTransaction(ctx, part.Request.ID)
	return okAnswer(part.Request, part.XML()), err
}
