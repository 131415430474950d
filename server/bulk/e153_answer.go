package bulk

import (
	"context"
	"errors"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/format/xsd"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
)

// formAnswer is the answer to an E153 call.
type formAnswer struct {
	// status is about the call as a whole.
	status egov.Status
	// application is about the form. It is the zero value if the call is refused before its form is worked on.
	application egov.Status
	// document is our receipt, status or result, if there is one.
	document []byte
	// about is the call prefix of the request that the document is about.
	about fais.CallPrefix
}

func failureStatus(subCode, text string) egov.Status {
	return egov.Status{Code: egov.Failure, SubCode: subCode, Text: text}
}

func okAnswer(about fais.Request, document []byte) formAnswer {
	ok := egov.Status{Code: egov.OK}
	return formAnswer{status: ok, application: ok, document: document, about: about.CallPrefix}
}

func refusedAnswer(subCode, text string) formAnswer {
	return formAnswer{status: failureStatus(subCode, text)}
}

func badFormAnswer(subCode, text string) formAnswer {
	return formAnswer{status: failureStatus(egov.ApplicationError, text), application: failureStatus(subCode, text)}
}

// rejectionAnswer returns a rejected request's receipt. The first reason decides the statuses.
func rejectionAnswer(request fais.Request) formAnswer {
	first := fais.Reason{Message: "the request was rejected, and its reasons have been purged"}
	if len(request.Reasons) > 0 {
		first = request.Reasons[0]
	}
	answer := badFormAnswer(egov.BadFormData, first.Message)
	answer.document = receiptXML(request)
	answer.about = request.CallPrefix
	switch {
	case first.Code == "schema" || first.Code == "not_xml":
		answer.application.SubCode = egov.BadForm
	case first.Step == fais.Permission:
		answer.status.SubCode = egov.NoPermission
	}
	return answer
}

// answerForError turns an error that is meant for the caller into a refusal, and returns any other error.
func answerForError(err error, conflictSubCode string) (formAnswer, error) {
	if errors.Is(err, xsd.ErrNoLibrary) {
		return refusedAnswer(egov.Unavailable, err.Error()), nil
	}
	known, ok := errors.AsType[*problem.Error](err)
	if !ok {
		return formAnswer{}, err
	}
	var subCode string
	switch {
	case errors.Is(err, errUnfinished):
		subCode = egov.InProgress
	case known.Code == problem.Conflict:
		subCode = conflictSubCode
	case known.Code == problem.NotFound, known.Code == problem.Gone:
		subCode = egov.NotFound
	case known.Code == problem.Unavailable:
		subCode = egov.Unavailable
	default:
		// eGON has no code for the rest, such as polling too often.
		subCode = egov.SeeDescription
	}
	return refusedAnswer(subCode, known.Message), nil
}

// newID returns an IszrZadostId. It is not stored, but begins with the request's prefix, so a search finds the request.
func (a formAnswer) newID() string {
	if a.about == "" {
		return uuid.NewString()
	}
	return a.about.NewAnswerID()
}

// respond gives the answer an id, notes it for the access log, and returns its SOAP envelope.
func (a formAnswer) respond(ctx context.Context, callID string) *xmldoc.Writer {
	answerID := a.newID()
	server.Note(ctx, "agenda_zadost_id", callID)
	server.Note(ctx, "iszr_zadost_id", answerID)
	server.Note(ctx, "egon_status", a.status.Code+" "+a.status.SubCode)

	w := egov.OpenEGON(soap.Envelope(""), e153+"Response", e153)
	egov.WriteResponseInfo(w, a.status, callID, answerID)
	if a.application.Code == "" {
		return w
	}
	w.Open("s:IszrOdpoved")
	w.Open("s:"+e153+"DataResponse", "xmlns:fd", egov.ISZRNamespace("IszrDataZpracujFormular"))
	egov.WriteApplicationStatus(w, a.application)
	if a.document != nil {
		w.Element("fd:FormularOdpoved", string(a.document))
		// The official schema wants a FormularDokument beside it, so an empty one is written.
		w.Open("fd:FormularDokument").Element("reg:Base64Data", "")
	}
	return w
}
