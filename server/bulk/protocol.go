package bulk

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"errors"
	"slices"
	texttemplate "text/template"
	"time"
	_ "time/tzdata" // A protocol has Czech time on any machine.

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/czech/pdfdoc"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
)

// DefaultProtocolTemplate is the text of the PDF protocol, in the markup of package pdfdoc.
//
//go:embed protocol.tmpl
var DefaultProtocolTemplate string

// Protocols makes the sealed PDF that says why a request was rejected, or why nothing of it was done.
type Protocols struct {
	template *texttemplate.Template
	sealer   pdfdoc.Sealer
	zone     *time.Location
}

// protocolData is what a template sees. Operators' templates depend on these names.
type protocolData struct {
	Rejected        bool
	Issuer          string
	RequestID       string
	AISRequestID    string
	DataMessageID   string
	DataBox         string
	ReferenceNumber string
	FileMark        string
	OVM             string
	AIS             string
	Agenda          string
	Context         string
	Subject         string
	ReceivedAt      time.Time
	FinishedAt      time.Time
	Reasons         []protocolReason
	// Omitted is how many reasons were found beyond the listed ones.
	Omitted int
}

// protocolReason is a reason for a rejection, or a code with which items failed.
type protocolReason struct {
	Step    string
	Code    string
	Column  string
	Message string
	// Number is the reason's place in the list, counted from 1.
	Number int
	// Row is the row that a reason for rejection is about, if any.
	Row int64
	// Items is how many items failed with the code.
	Items int64
}

// NewProtocols tries the template and the seal, so that a mistake shows at start-up.
func NewProtocols(source string, seal pdfdoc.Seal) (*Protocols, error) {
	parsed, err := texttemplate.New("protocol").Parse(source)
	if err != nil {
		return nil, err
	}
	p := &Protocols{template: parsed, sealer: pdfdoc.Sealer{Key: seal}}
	p.zone, err = time.LoadLocation("Europe/Prague")
	if err != nil {
		return p, err
	}
	sample := []protocolReason{{Step: string(fais.Formal), Code: "schema", Row: 1, Items: 1}}
	for _, state := range []fais.State{fais.Rejected, fais.Processed} {
		if _, err := p.render(context.Background(), fais.Request{State: state}, sample); err != nil {
			return p, err
		}
	}
	return p, nil
}

// WithTimeStamps returns protocols whose seals have a time stamp, unless stamp is nil.
// stamp returns an RFC 3161 token over the data. While it fails, no protocol is made.
func (p *Protocols) WithTimeStamps(stamp func(ctx context.Context, data []byte) ([]byte, error)) *Protocols {
	stamped := *p
	stamped.sealer.TimeStamp = stamp
	return &stamped
}

// render returns a request's sealed protocol.
func (p *Protocols) render(ctx context.Context, request fais.Request, reasons []protocolReason) ([]byte, error) {
	var markup bytes.Buffer
	if err := p.template.Execute(&markup, p.templateData(request, reasons)); err != nil {
		return nil, err
	}
	return p.sealer.Seal(ctx, pdfdoc.Render(markup.String(), "cs"))
}

// templateData puts each value on one line, so that a requester's text cannot become markup.
func (p *Protocols) templateData(request fais.Request, reasons []protocolReason) protocolData {
	data := protocolData{
		Rejected:        request.State == fais.Rejected,
		Issuer:          sanitize.Whitespace(p.sealer.Key.Owner()),
		RequestID:       request.ID,
		AISRequestID:    sanitize.Whitespace(request.AISRequestID),
		DataMessageID:   sanitize.Whitespace(request.DataMessageID),
		ReferenceNumber: sanitize.Whitespace(request.SenderReferences.Number),
		FileMark:        sanitize.Whitespace(request.SenderReferences.FileMark),
		OVM:             request.OVM,
		AIS:             optionalNumber(request.AIS),
		Agenda:          request.Agenda,
		Context:         request.Context,
		Subject:         sanitize.Whitespace(request.Subject),
		ReceivedAt:      request.ReceivedAt.In(p.zone),
		FinishedAt:      request.FinishedAt.In(p.zone),
		Omitted:         request.ReasonCount - len(request.Reasons),
	}
	if request.Channel == fais.ViaDataBox {
		data.DataBox = request.Caller
	}
	for i, reason := range reasons {
		reason.Number = i + 1
		reason.Code = sanitize.Whitespace(reason.Code)
		reason.Column = sanitize.Whitespace(reason.Column)
		reason.Message = sanitize.Whitespace(reason.Message)
		data.Reasons = append(data.Reasons, reason)
	}
	return data
}

// HasProtocol reports a request that was rejected, or whose items all failed, if this node has a seal.
func (s *Service) HasProtocol(r fais.Request) bool {
	return s.config.current().Protocols != nil && !r.Purged && r.Finished() && r.Counts.Failed == r.Counts.Total
}

// Protocol returns a request's sealed protocol.
func (s *Service) Protocol(ctx context.Context, ref Reference) ([]byte, error) {
	if err := audit.Record(ctx, audit.ReadProtocol, ref.id()); err != nil {
		return nil, err
	}
	request, err := s.find(ctx, s.Operator(), ref)
	switch {
	case err != nil:
		return nil, err
	case request.Purged:
		return nil, problem.New(problem.ContentPurged, "the request has been purged")
	case s.config.current().Protocols == nil:
		const message = "this node has no seal; that takes the section bulk.data_box, and the role data-box"
		return nil, problem.New(problem.SealMissing, message)
	case !s.HasProtocol(request):
		const message = "only a request that was rejected, or whose items all failed, has a protocol"
		return nil, problem.New(problem.ProtocolMissing, message)
	}
	document, err := s.protocol(ctx, request)
	if errors.Is(err, pdfdoc.ErrNoTimeStamp) {
		return nil, problem.New(problem.SealUnavailable, "the protocol cannot be sealed now, as there is %v", err)
	}
	return document, err
}

// protocol gathers a request's reasons and its items' failures, and seals them in a PDF.
func (s *Service) protocol(ctx context.Context, request fais.Request) ([]byte, error) {
	var reasons []protocolReason
	for _, reason := range request.Reasons {
		reasons = append(reasons, protocolReason{
			Step:    string(reason.Step),
			Code:    reason.Code,
			Column:  reason.Column,
			Message: reason.Message,
			Row:     reason.Row,
		})
	}
	if request.State == fais.Processed {
		for number := 1; number <= request.Parts; number++ {
			part, err := s.readPart(ctx, request, number)
			if err != nil {
				return nil, err
			}
			reasons = countFailures(reasons, part.Results)
		}
	}
	return s.config.current().Protocols.render(ctx, request, reasons)
}

// countFailures adds results to the reasons. It groups them by code, since a fault's text may differ for each item.
func countFailures(reasons []protocolReason, results []fais.Result) []protocolReason {
	for _, result := range results {
		i := slices.IndexFunc(reasons, func(known protocolReason) bool { return known.Code == result.Code })
		if i < 0 {
			i = len(reasons)
			reasons = append(reasons, protocolReason{Code: result.Code})
		}
		reasons[i].Items++
		reasons[i].Message = cmp.Or(reasons[i].Message, result.Message)
	}
	return reasons
}
