package requestform_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/requestform"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
)

type values = map[requestform.Name]string

// apply changes a sound request whose kind of subject is still open.
func apply(t *testing.T, given values, table string) (bulk.BulkRequest, error) {
	t.Helper()
	form := requestform.New()
	for name, value := range given {
		*form.Value(name) = value
	}
	rows, err := textfile.FromBytes([]byte(table), textfile.Options{})
	require.NoError(t, err)
	request := registers.Request{ID: "1"}.Model()
	request.Control.SubjectKind = ""
	err = form.Apply(&request, rows)
	return request, err
}

func TestElementsBecomeATemplate(t *testing.T) {
	t.Parallel()
	request, err := apply(t, values{
		requestform.Namespace: "urn:example:a&b",
		requestform.Elements:  "Dotaz/Ico, Dotaz/Sidlo/Obec,Dotaz/Sidlo/Psc = poštovní číslo,Dotaz/Doba/Od,Dotaz/Rok",
	}, "")
	require.NoError(t, err)
	const want = `<Dotaz xmlns="urn:example:a&amp;b"><Ico>{{Ico}}</Ico>` +
		`<Sidlo><Obec>{{Obec}}</Obec><Psc>{{poštovní číslo}}</Psc></Sidlo>` +
		`<Doba><Od>{{Od}}</Od></Doba><Rok>{{Rok}}</Rok></Dotaz>`
	require.Equal(t, want, *request.Template)
}

func TestTheHeadingTellsTheKindOfSubject(t *testing.T) {
	t.Parallel()
	for table, want := range map[string]bulk.ControlSubjectKind{
		"IČO\n99000008":                     bulk.ControlSubjectKindCompany,
		"ico;aifo\n99000008;":               bulk.ControlSubjectKindCompany,
		"Osoby\nAIFO\n" + registers.AIFO(1): bulk.ControlSubjectKindPerson,
	} {
		request, err := apply(t, nil, table)
		require.NoError(t, err)
		require.Equal(t, want, request.Control.SubjectKind, table)
	}
}

func TestMistakesNameTheirField(t *testing.T) {
	t.Parallel()
	for want, given := range map[string]values{
		"ais is a positive number":     {requestform.AIS: "x"},
		"operation is read or write":   {requestform.Operation: "delete"},
		"value of user is not UTF-8":   {requestform.User: "Dvo\xf8\xe1k"},
		"namespace needs elements":     {requestform.Namespace: "urn:a"},
		`"Ico" is not a path`:          {requestform.Elements: "Ico"},
		`"A/<b>" is not a path`:        {requestform.Elements: "A/<b>"},
		"the same outermost element, ": {requestform.Elements: "A/Ico,B/Rok"},
	} {
		_, err := apply(t, given, "")
		require.ErrorContains(t, err, want)
	}
}

// FuzzElements checks that any list of elements is refused, or gives a template with a place for each.
func FuzzElements(f *testing.F) {
	f.Add("Dotaz/Ico,Dotaz/Obdobi=rok, Dotaz/A/B=c d", "urn:a")
	f.Fuzz(func(t *testing.T, elements, namespace string) {
		request, err := apply(t, values{requestform.Elements: elements, requestform.Namespace: namespace}, "ico\n1")
		if err != nil {
			require.True(t, problem.Is(err, problem.BadRequest), err)
			return
		}
		if strings.TrimSpace(elements) != "" {
			require.GreaterOrEqual(t, strings.Count(*request.Template, "}}</"), len(strings.Split(elements, ",")))
		}
	})
}
