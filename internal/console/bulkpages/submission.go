package bulkpages

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/requestform"
	"github.com/roadside-xroad/roadside/internal/problem"
)

const (
	// maxFileBytes is what the command sends in one piece, so a request is the same from here and from there.
	maxFileBytes = 8 << 20
	// maxSubmissionBytes has room for files that are replaced, beside those that the page sends back.
	maxSubmissionBytes = 48 << 20
)

// submission is the content of the form for a new request.
type submission struct {
	Rows, Request, Template formFile
	Encoding                string
	form                    *requestform.Form
}

// formFile is a file of the form. A browser forgets the chosen file when it shows the next page, so that
// page carries the content and sends it back. Nothing is thus stored before the request is submitted.
type formFile struct {
	Field, Label, Hint string
	Name               string
	// content is nil if there is no file.
	content []byte
}

// formField is a field with its value, for the template.
type formField struct {
	requestform.Field
	Value string
	Hint  string
}

func newSubmission() *submission {
	return &submission{
		Rows: formFile{
			Field: "file",
			Label: "Rows",
			Hint:  "A table with the column ico or aifo: CSV, .xlsx or JSON.",
		},
		Request: formFile{
			Field: "request",
			Label: "Request",
			Hint:  "Optional: XML or JSON. The values below replace its own.",
		},
		Template: formFile{
			Field: "template",
			Label: "Template",
			Hint:  "Optional: the XML of a call to ISSS, in place of Elements.",
		},
		form: requestform.New(),
	}
}

// Files returns the form's files, in the order of the page.
func (s *submission) Files() []*formFile { return []*formFile{&s.Rows, &s.Request, &s.Template} }

// Fields returns the form's single values.
func (s *submission) Fields() []formField {
	var fields []formField
	for _, field := range requestform.Fields {
		fields = append(fields, formField{Field: field, Value: *s.form.Value(field.Name), Hint: field.Sentence()})
	}
	return fields
}

// Digest changes with anything in the form.
func (s *submission) Digest() string {
	hash := sha256.New()
	fmt.Fprintf(hash, "%q", s.Encoding)
	for _, field := range s.Fields() {
		fmt.Fprintf(hash, "%q", field.Value)
	}
	for _, file := range s.Files() {
		fmt.Fprintf(hash, "%x", sha256.Sum256(file.content))
	}
	return hex.EncodeToString(hash.Sum(nil))
}

// read takes all that it can, so that the form can be shown again with a mistake.
func (s *submission) read(r *http.Request) error {
	s.Encoding = strings.TrimSpace(r.PostFormValue("encoding"))
	for _, field := range requestform.Fields {
		*s.form.Value(field.Name) = r.PostFormValue(string(field.Name))
	}
	err := errors.Join(s.Rows.read(r), s.Request.read(r), s.Template.read(r))
	s.form.Template = s.Template.content
	return err
}

// Kept returns the content as the page carries it.
func (f *formFile) Kept() string { return base64.RawURLEncoding.EncodeToString(f.content) }

// read takes the file that has just been chosen, or else the one that the page has kept.
func (f *formFile) read(r *http.Request) error {
	chosen, header, err := r.FormFile(f.Field)
	if err == nil {
		defer chosen.Close()
		return f.take(header.Filename, chosen)
	}
	name := r.PostFormValue(f.Field + "-keep")
	if name == "" {
		return nil
	}
	return f.take(name, base64.NewDecoder(base64.RawURLEncoding, strings.NewReader(r.PostFormValue(f.Field+"-kept"))))
}

func (f *formFile) take(name string, source io.Reader) error {
	content, err := io.ReadAll(io.LimitReader(source, maxFileBytes+1))
	switch {
	case err != nil:
		return problem.New(problem.BadRequest, "%s did not arrive whole; choose it again", name)
	case len(content) == 0:
		return problem.New(problem.BadRequest, "%s is empty", name)
	case len(content) > maxFileBytes:
		return problem.New(problem.BadRequest, "%s is larger than 8 MiB; send it with roadside bulk submit", name)
	}
	f.Name = name
	f.content = content
	return nil
}
