package bulk

import (
	"context"
	"crypto/x509"
	"errors"
	"slices"
	"strconv"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/format/xsd"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

const e153 = "IszrZpracujFormular"

// The sub-codes of IszrAplikacniStatus.
const (
	badForm     = "CHYBA FORMULARE"
	badFormData = "CHYBA DAT FORMULARE"
)

// SOAPServices returns what the eGON listener serves: E153, and ISSS's notices.
func (s *Service) SOAPServices() map[string]server.SOAPService {
	return map[string]server.SOAPService{"/E153": s.serveE153, "/notices": s.serveNotice}
}

func (s *Service) serveNotice(ctx context.Context, peer *x509.Certificate, body *xmldoc.Element) (*xmldoc.Writer, error) {
	if !slices.ContainsFunc(s.config.Notifiers, peer.Equal) {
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

// formAnswer is E153's two statuses and our document.
type formAnswer struct {
	status egov.Status
	// application and document are absent if the call is refused before its form is worked on.
	application egov.Status
	document    []byte
	// about is the prefix of the request that the document tells of, if any.
	about fais.CallPrefix
}

// newID returns an IszrZadostId. A search finds a request by it, although it is not stored.
func (a formAnswer) newID() string {
	if a.about == "" {
		return uuid.NewString()
	}
	return a.about.NewAnswerID()
}

func refusal(subCode, text string) formAnswer {
	return formAnswer{status: egov.Status{Code: egov.Failure, SubCode: subCode, Text: text}}
}

func answered(about fais.Request, document []byte) formAnswer {
	return formAnswer{egov.Status{Code: egov.OK}, egov.Status{Code: egov.OK}, document, about.CallPrefix}
}

func formError(subCode, text string, document []byte) formAnswer {
	return formAnswer{status: refusal(egov.ApplicationError, text).status, application: refusal(subCode, text).status, document: document}
}

func (s *Service) serveE153(ctx context.Context, peer *x509.Certificate, body *xmldoc.Element) (*xmldoc.Writer, error) {
	if !body.Is(egov.ISZRNamespace(e153), e153) {
		return nil, problem.New(problem.BadRequest, "want %s in the namespace %s", e153, egov.ISZRNamespace(e153))
	}
	call, fault := readFormCall(body)
	answer := refusal(egov.InvalidRequest, fault)
	if fault == "" {
		var err error
		if answer, err = s.processForm(ctx, s.e153Caller(peer, call), call); err != nil {
			return nil, err
		}
	}
	answerID := answer.newID()
	server.Note(ctx, "agenda_zadost_id", call.id)
	server.Note(ctx, "iszr_zadost_id", answerID)
	server.Note(ctx, "egon_status", answer.status.Code+" "+answer.status.SubCode)

	w := egov.OpenEGON(soap.Envelope(""), e153+"Response", e153)
	if egov.WriteResponseInfo(w, answer.status, call.id, answerID); answer.application.Code == "" {
		return w, nil
	}
	w.Open("s:IszrOdpoved").Open("s:"+e153+"DataResponse", "xmlns:fd", egov.ISZRNamespace("IszrDataZpracujFormular"))
	if egov.WriteApplicationStatus(w, answer.application); answer.document != nil {
		// The schema has the two come together, so the second is there but empty.
		w.Element("fd:FormularOdpoved", string(answer.document)).Open("fd:FormularDokument").Element("reg:Base64Data", "")
	}
	return w, nil
}

// e153Caller acts for those of the certificate's AISes that ZadostInfo names.
func (s *Service) e153Caller(peer *x509.Certificate, call formCall) Caller {
	caller := s.caller(fais.ViaE153, certificateName(peer), func(r Requester) bool {
		return slices.ContainsFunc(r.Certificates, peer.Equal) && r.OVM == call.OVM && (call.AIS == 0 || r.Code == call.AIS)
	})
	caller.callID = call.id
	return caller
}

func (s *Service) processForm(ctx context.Context, caller Caller, call formCall) (formAnswer, error) {
	var answer formAnswer
	conflict := egov.Duplicate
	root, err := xmldoc.Parse(call.form)
	if err == nil && (root.Is(validation.Namespace, "BulkStatusQuery") || root.Is(validation.Namespace, "BulkResultQuery")) {
		conflict = egov.InvalidRequest
		answer, err = s.queryForm(ctx, caller, root)
	} else {
		answer, err = s.submitForm(ctx, caller, call)
	}
	if errors.Is(err, xsd.ErrNoLibrary) {
		return refusal(egov.Unavailable, err.Error()), nil
	}
	known, ok := errors.AsType[*problem.Error](err)
	if !ok {
		return answer, err
	}
	subCode := egov.SeeDescription // eGON has no code of its own for polling too often.
	switch {
	case errors.Is(err, errUnfinished):
		subCode = egov.InProgress
	case known.Code == problem.Conflict:
		subCode = conflict
	case known.Code == problem.NotFound, known.Code == problem.Gone:
		subCode = egov.NotFound
	case known.Code == problem.Unavailable:
		subCode = egov.Unavailable
	}
	return refusal(subCode, known.Message), nil
}

func (s *Service) submitForm(ctx context.Context, caller Caller, call formCall) (formAnswer, error) {
	draft, err := call.draft()
	if err != nil {
		return formAnswer{}, err
	}
	request, err := s.Submit(ctx, caller, draft)
	if err != nil {
		return formAnswer{}, err
	}
	noteTransaction(ctx, request.ID)
	if request.State != fais.Rejected {
		return answered(request, receiptXML(request)), nil
	}
	answer := formError(badFormData, "the request was rejected, and its reasons have been purged", receiptXML(request))
	if len(request.Reasons) > 0 {
		first := request.Reasons[0]
		if answer = formError(badFormData, first.Message, answer.document); first.Code == "schema" || first.Code == "not_xml" {
			answer.application.SubCode = badForm
		} else if first.Step == fais.Permission {
			answer.status.SubCode = egov.NoPermission
		}
	}
	answer.about = request.CallPrefix
	return answer, nil
}

func (s *Service) queryForm(ctx context.Context, caller Caller, query *xmldoc.Element) (formAnswer, error) {
	if len(caller.actsFor) == 0 {
		return refusal(egov.NoEGONPermission, "the certificate is not registered for the OVM and AIS in ZadostInfo"), nil
	}
	compiled, err := validation.Schema()
	if err != nil {
		return formAnswer{}, err
	}
	if findings := compiled.Validate(query); len(findings) > 0 {
		return formError(badForm, findings[0].String(), nil), nil
	}
	ref := Reference{Reference: store.Reference{ID: query.Text("RequestId"), AISRequestID: sanitize.Whitespace(query.Text("AisRequestId")), DataMessageID: query.Text("DataMessageId")}}
	if query.Name == "BulkStatusQuery" {
		status, err := s.Status(ctx, caller, ref)
		noteTransaction(ctx, status.ID)
		return answered(status.Request, status.xml()), err
	}
	number, _ := strconv.Atoi(query.Text("Part")) // The schema has seen to it.
	part, err := s.Part(ctx, caller, ref, max(1, number))
	noteTransaction(ctx, part.Request.ID)
	return answered(part.Request, part.XML()), err
}
