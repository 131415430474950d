package bulk

import (
	"context"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
)

// Draft is a request as it was read, in either format and from any channel.
type Draft struct {
	content
	source           validation.Source
	documentEncoding string
}

// content is embedded under this name so that a draft has its fields, but does not export the type.
type content = validation.Content

func wrapDraft(d validation.Draft) Draft { return Draft{content: d.Content, source: d.Source} }

func (d Draft) unwrap() validation.Draft {
	return validation.Draft{Content: d.content, Source: d.source}
}

// WithFile returns the draft with its rows in a file, for [Check].
func (d Draft) WithFile(file *textfile.Text) Draft {
	d.Rows = nil
	d.Uploads = nil
	d.source.File = file
	return d
}

// DocumentEncoding returns the label of the encoding in which [ReadFile] has read the document, if it could.
func (d Draft) DocumentEncoding() string { return d.documentEncoding }

// ReadXML reads a request in XML. What is wrong with the document is in the
// draft; the error is that libxml2 is missing.
func ReadXML(document []byte) (Draft, error) {
	draft, err := validation.ReadXML(document)
	return wrapDraft(draft), err
}

func malformed(document []byte, faults ...fais.Reason) Draft {
	return wrapDraft(validation.Malformed(document, faults...))
}

// Verdict is the outcome of [Check].
type Verdict struct {
	// Items is how many subjects the request has, or 0 if it would be rejected.
	Items int64
	// Reasons lists the first reasons for rejection, and ReasonCount counts them all.
	Reasons     []fais.Reason
	ReasonCount int
	// Unchecked names what only a submission can tell.
	Unchecked []string
	// Warnings are sentences about what is valid, but may not be meant, such as repeated subjects.
	Warnings []string
	// FirstRow is the number of the first row, or 0 if no row was checked or the request would be rejected.
	FirstRow int64
	// FirstICO is that row's company, and FirstPayload the template with its values. Either may be empty.
	FirstICO     string
	FirstPayload string
}

// Check validates a request as far as that can be done offline.
func Check(ctx context.Context, draft Draft, maxRows int64) (Verdict, error) {
	report, err := validation.Check(ctx, draft.unwrap(), maxRows)
	return Verdict(report), err
}

// Check is [Check] with the service's own limit of rows.
func (s *Service) Check(ctx context.Context, draft Draft) (Verdict, error) {
	return Check(ctx, draft, s.config.MaxRows)
}
