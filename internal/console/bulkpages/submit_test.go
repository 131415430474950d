package bulkpages_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console/consoletest"
)

func newRequestFields() url.Values {
	return url.Values{
		"id": {"by-hand"}, "ovm": {"99999994"}, "agenda": {"X999"}, "activity": {"XR1"}, "ais": {"999001"},
		"subject": {"Zkušební úřad"}, "user": {"tester"}, "purpose": {"Zkouška"},
		"context": {"X999.Firma"}, "data-items": {"ObchodniNazev"},
		"namespace": {"urn:example:firma"}, "elements": {"Dotaz/Ico,Dotaz/Obec"},
	}
}

// keepRows adds to the fields what a browser would send back of a page's file of rows.
func keepRows(fields url.Values, page consoletest.Response) {
	fields.Set("file-keep", page.Find(`name="file-keep" value="([^"]+)"`))
	fields.Set("file-kept", page.Find(`name="file-kept" value="([^"]+)"`))
}

func TestARequestIsCheckedAndThenSubmitted(t *testing.T) {
	t.Parallel()
	n := start(t)
	operator := n.SignIn(auth.Operator)
	operator.Get("/bulk/new").Expect(http.StatusOK, `name="purpose"`).Lacks("Submit the request")

	const inCP852 = "ico;obec\n99000008;Dvo\xfd\xa0\x9fkov\n99000008;Brno\n"
	fields := newRequestFields()
	refused := operator.Upload("/bulk/new", inCP852, fields)
	refused.Expect(http.StatusBadRequest, "line 2 may be cp852", `value="Zkušební úřad"`)

	keepRows(fields, refused)
	fields.Set("encoding", "cp852")
	checked := operator.Post("/bulk/new", fields)
	checked.Expect(http.StatusOK, "valid, with 2 items", "<dd>cp852</dd>", "row 3 as in row 2", "Obec&gt;Dvořáčkov&lt;")

	fields.Set("submit", checked.Find(`name="submit" value="(\w+)"`))
	fields.Set("purpose", "Jiný účel")
	checked = operator.Post("/bulk/new", fields).Expect(http.StatusOK, "Nothing has been sent yet")
	require.Empty(t, n.Audited(audit.SubmitRequest), "a form that has changed since its check is only checked")

	fields.Set("submit", checked.Find(`name="submit" value="(\w+)"`))
	first := operator.Post("/bulk/new", fields)
	operator.Follow(first).Expect(http.StatusOK, "by-hand", "<b>2</b>items")
	again := operator.Post("/bulk/new", fields).Expect(http.StatusSeeOther)
	require.Equal(t, first.Header.Get("Location"), again.Header.Get("Location"))

	fields.Set("user", "somebody else")
	fields.Set("submit", operator.Post("/bulk/new", fields).Find(`name="submit" value="(\w+)"`))
	operator.Post("/bulk/new", fields).Expect(http.StatusConflict, "use a new one", "Keep upload")
}

func TestMistakesInANewRequest(t *testing.T) {
	t.Parallel()
	n := start(t)
	n.RequireRole(auth.Operator, "/bulk/new")
	n.RequireRoleToPost(auth.Operator, "/bulk/new")
	operator := n.SignIn(auth.Operator)
	operator.Post("/bulk/new", nil).Expect(http.StatusBadRequest, "id, ovm, agenda")
	operator.Upload("/bulk/new", "", newRequestFields()).Expect(http.StatusBadRequest, "is empty")
	large := strings.Repeat("x", 8<<20+1)
	operator.Upload("/bulk/new", large, newRequestFields()).Expect(http.StatusBadRequest, "roadside bulk submit")
	rejected := operator.Upload("/bulk/new", "ico,obec\n12345678,Brno\n", newRequestFields())
	rejected.Expect(http.StatusOK, "would be rejected", "check digit").Lacks("Submit the request")
}
