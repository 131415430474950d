package extract_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/format/xsd"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// validXML returns a document's XML, which must fit our schema.
func validXML(t *testing.T, document *extract.Document) string {
	t.Helper()
	testenv.NeedLibxml2(t)
	schema, err := xsd.CompileFile("../../../api/extract.xsd")
	require.NoError(t, err)
	root, err := xmldoc.Parse(document.XML())
	require.NoError(t, err)
	require.Empty(t, schema.Validate(root))
	return string(document.XML())
}

func allWards(list *extract.Document) ([]extract.Ward, error) {
	var wards []extract.Ward
	for ward, err := range list.Wards {
		if err != nil {
			return wards, err
		}
		wards = append(wards, ward)
	}
	return wards, nil
}

func TestEverySampleFitsTheSchema(t *testing.T) {
	t.Parallel()
	for _, product := range extract.Products() {
		require.Contains(t, validXML(t, extract.Sample(product)), product.Title())
	}
	require.Contains(t, validXML(t, extract.SampleRefusal()), `<Refusal code="not_the_subject">`)
	unknown := extract.Refused("<other>", extract.Refuse(extract.UnknownProduct), time.Now())
	require.NotContains(t, validXML(t, unknown), "other")
}

func TestAListWrittenByWardsIsTheWholeDocument(t *testing.T) {
	t.Parallel()
	list := extract.Sample(extract.ResidentList)
	wards, err := allWards(list)
	require.NoError(t, err)
	var written bytes.Buffer
	writer, err := extract.NewListWriter(&written, list)
	require.NoError(t, err)
	for _, ward := range wards {
		require.NoError(t, writer.Add(ward))
	}
	_, err = xmldoc.Parse(written.Bytes())
	require.Error(t, err, "an unfinished list must not be well-formed")
	require.NoError(t, writer.Finish())
	require.Equal(t, validXML(t, list.WithWards(wards...)), written.String())
}
