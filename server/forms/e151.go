package forms

import (
	"context"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
	store "github.com/roadside-xroad/roadside/store/forms"
)

// e151 is the name of the eGON service that orders an extract.
const e151 = "IszrZpracujVypis"

// SOAPServices returns what the service adds to the eGON listener.
func (s *Service) SOAPServices() map[string]server.SOAPService {
	return map[string]server.SOAPService{"/E151": s.serveE151}
}

// e151Call is what we read of a call.
type e151Call struct {
	egov.Requester
	// id is its AgendaZadostId.
	id         string
	submission store.Submission
}

// e151Answer is the answer to a call. Without files it has only the status of the call as a whole.
type e151Answer struct {
	status, application egov.Status
	formID              string
	files               []databox.File
}

func failureStatus(subCode, text string) egov.Status {
	return egov.Status{Code: egov.Failure, SubCode: subCode, Text: text}
}

func (s *Service) serveE151(ctx context.Context, peer *x509.Certificate, body *xmldoc.Element) (*xmldoc.Writer, error) {
	if !body.Is(egov.ISZRNamespace(e151), e151) {
		return nil, problem.New(problem.BadRequest, "want %s in the namespace %s", e151, egov.ISZRNamespace(e151))
	}
	call, fault := readE151(body)
	if fault != "" {
		return e151Answer{status: failureStatus(egov.InvalidRequest, fault)}.respond(ctx, call.id), nil
	}
	answer, err := s.answerE151(ctx, peer, call)
	known, isForCaller := errors.AsType[*problem.Error](err)
	switch {
	case isForCaller && subCodes[known.Code] != "":
		answer.status = failureStatus(subCodes[known.Code], known.Message)
	case err != nil:
		return nil, err
	}
	return answer.respond(ctx, call.id), nil
}

var subCodes = map[problem.Code]string{
	problem.Unauthorized: egov.NoEGONPermission,
	problem.Forbidden:    egov.NoPermission,
	problem.Conflict:     egov.Duplicate,
	problem.Gone:         egov.NotFound,
}

// readE151 reads a call, and says what is wrong with its official part, if anything is.
func readE151(body *xmldoc.Element) (call e151Call, fault string) {
	info := body.Find("ZadostInfo")
	data := body.Find("Zadost", e151+"Data")
	call = e151Call{Requester: egov.ReadRequester(info), id: info.Text("AgendaZadostId")}
	form := data.Text("FormularData")
	call.submission.Message.Files = formFile([]byte(form))
	switch {
	case !egov.IsUUID(call.id):
		call.id = uuid.Nil.String() // The answer must quote a well-formed id.
		return call, "ZadostInfo needs an AgendaZadostId that is a UUID"
	case call.OVM == "" || call.Agenda == "" || call.Activity == "":
		return call, "ZadostInfo needs Agenda, AgendovaRole and Ovm"
	case form == "" || data.Find("FormularData").First() != nil:
		return call, "FormularData holds the form as text, escaped or as CDATA, and not as elements"
	case len(form) > maxFormBytes:
		return call, fmt.Sprintf("FormularData has at most %d bytes", maxFormBytes)
	}
	fault = call.readApplicant(data.Find("Zadatel"), egov.ReadAIFOMap(body.Find("MapaAifo")))
	return call, fault
}

func (c *e151Call) readApplicant(applicant *xmldoc.Element, links []egov.AIFOLink) (fault string) {
	if applicant == nil {
		return ""
	}
	if len(applicant.Children()) != 1 {
		return "Zadatel holds either Aifo or Ico"
	}
	if applicant.First().Name == "Ico" {
		var err error
		if c.submission.ICO, err = egov.ParseICO(applicant.Text("Ico")); err != nil {
			return "Zadatel's Ico is not a valid IČO"
		}
		return ""
	}
	local := applicant.Text("Aifo")
	links = slices.DeleteFunc(links, func(link egov.AIFOLink) bool { return strconv.Itoa(link.Local) != local })
	if len(links) != 1 || !egov.IsAIFO(links[0].Global) {
		return "MapaAifo needs exactly one GlobalniAifo for Zadatel's Aifo"
	}
	c.submission.AIFO = links[0].Global
	return ""
}

func (s *Service) answerE151(ctx context.Context, peer *x509.Certificate, call e151Call) (e151Answer, error) {
	caller, err := s.admitE151(ctx, peer, call)
	if err != nil {
		return e151Answer{}, err
	}
	form := store.Form{Channel: store.ViaE151, Caller: caller, CallID: strings.ToLower(call.id), State: store.Waiting}
	if form, err = s.submit(ctx, form, call.submission); err != nil {
		return e151Answer{}, err
	}
	answer := e151Answer{formID: form.ID}
	if form, err = s.await(ctx, form); err != nil {
		return answer, err
	}
	if form.State == store.Waiting {
		answer.status = failureStatus(egov.InProgress, "the form is stored, and waits; send the same call again later")
		return answer, nil
	}
	answer.status, answer.application = statusesOf(form)
	answer.files, err = s.answerOf(ctx, form)
	return answer, err
}

// admitE151 returns the name of the caller, which the certificate and ZadostInfo must agree on.
func (s *Service) admitE151(ctx context.Context, peer *x509.Certificate, call e151Call) (string, error) {
	callers := s.config.Callers()
	known := slices.IndexFunc(callers, func(c Caller) bool {
		named := c.OVM == call.OVM && (call.AIS == 0 || c.AIS == call.AIS)
		return named && slices.ContainsFunc(c.Certificates, peer.Equal)
	})
	if known < 0 {
		const text = "the certificate is not registered for the OVM and AIS in ZadostInfo"
		return "", problem.New(problem.Unauthorized, text)
	}
	caller := callers[known]
	name := fmt.Sprintf("OVM %s, AIS %d", caller.OVM, caller.AIS)
	if call.submission.AIFO == "" && call.submission.ICO == "" {
		return name, nil
	}
	if !caller.Vouches {
		const text = "this caller may not vouch for Zadatel; leave it out, or ask the operator"
		return "", problem.New(problem.Forbidden, text)
	}
	return name, audit.Record(audit.By(ctx, s.config.Trail, name, audit.EGON), vouchForAsker, strings.ToLower(call.id))
}

func statusesOf(form store.Form) (status, application egov.Status) {
	if form.State == store.Answered {
		return egov.Status{Code: egov.OK}, egov.Status{Code: egov.OK}
	}
	subCode := egov.BadFormData
	if code := extract.RefusalCode(form.RefusalCode); code == badForm || code == extract.UnknownProduct {
		subCode = egov.BadForm
	}
	return failureStatus(egov.ApplicationError, form.Refusal), failureStatus(subCode, form.Refusal)
}

// respond returns the SOAP envelope. The IszrZadostId of a call that reached a form is that form's id.
func (a e151Answer) respond(ctx context.Context, callID string) *xmldoc.Writer {
	server.Note(ctx, "agenda_zadost_id", callID)
	server.Note(ctx, "egon_status", a.status.Code+" "+a.status.SubCode)
	noteForm(ctx, a.formID)

	w := egov.OpenEGON(soap.Envelope(""), e151+"Response", e151)
	egov.WriteResponseInfo(w, a.status, callID, a.formID)
	if len(a.files) == 0 {
		return w
	}
	w.Open("s:IszrOdpoved")
	w.Open("s:"+e151+"DataResponse", "xmlns:d", egov.ISZRNamespace("IszrDataZpracujVypis"))
	egov.WriteApplicationStatus(w, a.application)
	w.Element("d:FormularOdpoved", string(contentOf(a.files, ".xml")))
	for _, file := range a.files {
		if !strings.HasSuffix(file.Name, ".xml") {
			w.Open("d:FormularDokument").Element("reg:Base64Data", base64.StdEncoding.EncodeToString(file.Content))
			w.Close()
		}
	}
	return w
}

// noteForm adds a form's id, if one is known, to the call's line in the access log.
func noteForm(ctx context.Context, id string) {
	if id != "" {
		server.Note(ctx, "form_id", id)
	}
}

// contentOf returns the first of an answer's files that has an extension.
func contentOf(files []databox.File, extension string) []byte {
	for _, file := range files {
		if strings.HasSuffix(file.Name, extension) {
			return file.Content
		}
	}
	return nil
}
