package bulk_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/format/tabular/xlsxtest"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
)

func TestRowsFromAWorkbook(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	f.run()
	withRows := func(id string, book *xlsxtest.Book) registers.Request {
		request := registers.Request{ID: id}
		file := book.Content()
		for _, piece := range []string{file[:100], file[100:]} {
			upload := apitest.Decode[gen.Upload](f.api.Post("/uploads", piece).Expect(201))
			request.Uploads = append(request.Uploads, upload.UploadID)
		}
		return request
	}
	rows := [][]any{{"Firmy", 2025}, {"IČO"}, {6947}, {"00177041"}}

	items := f.items(f.submit(withRows("plain", xlsxtest.New(t, rows...))))
	require.Len(t, items, 2)
	require.Equal(t, "00006947", *items[0].Ico)
	require.Equal(t, "00177041", *items[1].Ico)

	for cause, book := range map[string]*xlsxtest.Book{
		"hidden or filtered out": xlsxtest.New(t, rows...).HideRow(4),
		"lacks the header":       xlsxtest.New(t, rows...).Sheet("More", []any{177041}),
	} {
		f.post(withRows(cause, book)).Expect(422, cause)
	}
}
