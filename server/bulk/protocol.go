package bulk

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"fmt"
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
	seal     pdfdoc.Seal
	zone     *time.Location
}

// protocolData is what a template sees. Operators' templates depend on these names.
type protocolData struct {
	Rejected                                                      bool
	Issuer, RequestID, AISRequestID, DataMessageID, DataBox       string
	ReferenceNumber, FileMark, OVM, AIS, Agenda, Context, Subject string
	ReceivedAt, FinishedAt                                        time.Time
	Reasons                                                       []protocolReason
	// Omitted is how many reasons were found beyond the listed ones.
	Omitted int
}

type protocolReason struct {
	Step, Code, Column, Message string
	Number                      int
	// Row is that of a rejection's reason, and Items how many items a failure's reason ended.
	Row, Items int64
}

// NewProtocols tries the template and the seal, so that a mistake shows at start-up.
func NewProtocols(source string, seal pdfdoc.Seal) (*Protocols, error) {
	parsed, err := texttemplate.New("protocol").Parse(source)
	if err != nil {
		return nil, err
	}
	zone, err := time.LoadLocation("Europe/Prague")
	p := &Protocols{template: parsed, seal: seal, zone: zone}
	for _, state := range []fais.State{fais.Rejected, fais.Processed} {
		if err == nil {
			_, err = p.make(fais.Request{State: state}, []protocolReason{{Step: string(fais.Formal), Code: "schema", Row: 1, Items: 1}})
		}
	}
	return p, err
}

// make puts each value on one line, so that a requester's text cannot become markup.
func (p *Protocols) make(r fais.Request, reasons []protocolReason) ([]byte, error) {
	data := protocolData{
		Rejected: r.State == fais.Rejected, Issuer: sanitize.Whitespace(p.seal.Owner()), RequestID: r.ID, AISRequestID: sanitize.Whitespace(r.AISRequestID), DataMessageID: sanitize.Whitespace(r.DataMessageID),
		ReferenceNumber: sanitize.Whitespace(r.SenderReferences.Number), FileMark: sanitize.Whitespace(r.SenderReferences.FileMark),
		OVM: r.OVM, AIS: number(r.AIS), Agenda: r.Agenda, Context: r.Context, Subject: sanitize.Whitespace(r.Subject),
		ReceivedAt: r.ReceivedAt.In(p.zone), FinishedAt: r.FinishedAt.In(p.zone), Omitted: r.ReasonCount - len(r.Reasons),
	}
	if r.Channel == fais.ViaDataBox {
		data.DataBox = r.Caller
	}
	for i, reason := range reasons {
		reason.Number, reason.Code, reason.Column, reason.Message = i+1, sanitize.Whitespace(reason.Code), sanitize.Whitespace(reason.Column), sanitize.Whitespace(reason.Message)
		data.Reasons = append(data.Reasons, reason)
	}
	var markup bytes.Buffer
	if err := p.template.Execute(&markup, data); err != nil {
		return nil, err
	}
	document, err := pdfdoc.Render(markup.String(), "cs")
	if err != nil {
		return nil, fmt.Errorf("make the protocol: %w", err)
	}
	return p.seal.Apply(document)
}

// HasProtocol reports a request that was rejected, or whose items all failed, if this node has a seal.
func (s *Service) HasProtocol(r fais.Request) bool {
	return s.config.DataBox.Protocols != nil && !r.Purged && r.Finished() && r.Counts.Failed == r.Counts.Total
}

// Protocol returns a request's sealed protocol.
func (s *Service) Protocol(ctx context.Context, ref Reference) ([]byte, error) {
	if err := audit.Record(ctx, audit.ReadProtocol, ref.id()); err != nil {
		return nil, err
	}
	r, err := s.find(ctx, s.Operator(), ref)
	switch {
	case err != nil:
		return nil, err
	case r.Purged:
		return nil, problem.New(problem.Gone, "the request has been purged")
	case s.config.DataBox.Protocols == nil:
		return nil, problem.New(problem.Conflict, "this node has no seal; that takes the section bulk.data_box, and the role data-box")
	case !s.HasProtocol(r):
		return nil, problem.New(problem.Conflict, "only a request that was rejected, or whose items all failed, has a protocol")
	}
	return s.protocol(ctx, r)
}

func (s *Service) protocol(ctx context.Context, r fais.Request) ([]byte, error) {
	var reasons []protocolReason
	for _, reason := range r.Reasons {
		reasons = append(reasons, protocolReason{Step: string(reason.Step), Code: reason.Code, Column: reason.Column, Message: reason.Message, Row: reason.Row})
	}
	for number := 1; number <= r.Parts && r.State == fais.Processed; number++ {
		part, err := s.readPart(ctx, r, number)
		if err != nil {
			return nil, err
		}
		for _, result := range part.Results { // By code, since a fault's text may differ for each item.
			i := slices.IndexFunc(reasons, func(known protocolReason) bool { return known.Code == result.Code })
			if i < 0 {
				i, reasons = len(reasons), append(reasons, protocolReason{Code: result.Code})
			}
			reasons[i].Items, reasons[i].Message = reasons[i].Items+1, cmp.Or(reasons[i].Message, result.Message)
		}
	}
	return s.config.DataBox.Protocols.make(r, reasons)
}
