package bulkpages

import (
	"context"
	"errors"
	"net/http"
	"net/url"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/server/bulk"
)

var newRequestPage = console.Page{Template: "new-request", Title: "New bulk request", Tab: "new"}

// submissionPage is the form, with what a check of it has found.
type submissionPage struct {
	*submission
	// Mistake is why the form could not be checked.
	Mistake string
	// Checked is nil until the form has been checked.
	Checked *checkedRequest
}

// checkedRequest is a request that has been checked offline.
type checkedRequest struct {
	bulk.Verdict
	// Draft does not have the file of rows.
	Draft bulk.Draft
	// RowsEncoding is empty for a workbook, and for rows that are in the request itself.
	RowsEncoding string
}

func (p pages) submissionRoutes(router *console.Router) {
	router.Handle("GET /bulk/new", auth.Operator, showNewRequest)
	router.HandleUpload("POST /bulk/new", auth.Operator, maxSubmissionBytes, p.checkOrSubmit)
}

func showNewRequest(r *console.Request) error {
	return r.Render(newRequestPage, submissionPage{submission: newSubmission()})
}

// checkOrSubmit submits only the very form whose check the user has seen. Any other is checked, and shown again.
func (p pages) checkOrSubmit(r *console.Request) error {
	page := submissionPage{submission: newSubmission()}
	err := page.read(r.HTTP)
	if err == nil {
		page.Checked, err = p.check(r.Context(), page.submission)
	}
	if detail, isMistake := tabular.Unreadable(err); isMistake {
		page.Mistake = detail.Message
		return r.RenderStatus(http.StatusBadRequest, newRequestPage, page)
	}
	if err != nil {
		return err
	}
	if page.Checked.ReasonCount > 0 || r.HTTP.PostFormValue("submit") != page.Digest() {
		return r.Render(newRequestPage, page)
	}
	id, err := p.submit(r.Context(), page.submission, page.Checked.Draft)
	if refusal, canRetry := retriable(err); canRetry {
		page.Checked = nil
		page.Mistake = refusal.Message
		status, _ := server.Explain(r.HTTP, err)
		return r.RenderStatus(status, newRequestPage, page)
	}
	if err != nil {
		return err
	}
	return r.Redirect("/bulk/requests/" + url.PathEscape(id))
}

// retriable finds the refusals after which the user will want the form back: a used id, and an outage.
func retriable(err error) (*problem.Error, bool) {
	refusal, ok := errors.AsType[*problem.Error](err)
	return refusal, ok && (refusal.Code == problem.Conflict || refusal.Code == problem.Unavailable)
}

func (p pages) check(ctx context.Context, s *submission) (*checkedRequest, error) {
	checked := &checkedRequest{}
	var rows *textfile.Text
	var err error
	if s.Rows.content != nil {
		rows, err = textfile.FromBytes(s.Rows.content, textfile.Options{
			Encoding:  s.Encoding,
			CodePages: textfile.Czech,
			Remedy:    "name the encoding of the rows below, or save the file as UTF-8",
		})
		if err != nil {
			return nil, err
		}
		checked.RowsEncoding = rows.Encoding()
	}
	apply := func(request *gen.BulkRequest) error { return s.form.Apply(request, rows) }
	if checked.Draft, err = bulk.Amend(s.Request.content, apply); err != nil {
		return nil, err
	}
	whole := checked.Draft
	if rows != nil {
		whole = whole.WithFile(rows)
	}
	checked.Verdict, err = p.service.Check(ctx, whole)
	checked.Reasons = checked.Reasons[:min(len(checked.Reasons), maxReasonsShown)]
	return checked, err
}

// submit returns the id of the request, which the checks that are not made offline may still have rejected.
func (p pages) submit(ctx context.Context, s *submission, draft bulk.Draft) (string, error) {
	operator := p.service.Operator()
	if s.Rows.content != nil {
		upload, err := p.service.Upload(ctx, operator, s.Rows.content)
		if err != nil {
			return "", err
		}
		draft.Rows = nil
		draft.Uploads = []string{upload.ID}
		draft.Encoding = s.Encoding
	}
	request, err := p.service.Submit(ctx, operator, draft)
	return request.ID, err
}
