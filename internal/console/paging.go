package console

import "strconv"

const (
	// PageSize is how many rows a page shows.
	PageSize = 50
	// RowsToFetch is one row more than a page shows. That row tells whether there is a next page.
	RowsToFetch = PageSize + 1
)

// List is one page of rows, for the template "pages".
type List[Row any] struct {
	Rows []Row
	// First and Next are links, and empty where there is no such page.
	First, Next string
}

// Cursor returns the position that the requested page continues from, which is 0 for the first page.
func (r *Request) Cursor() int64 { return r.Number("cursor") }

// Paged makes a page of up to [RowsToFetch] rows. The next page continues from the cursor of the last row shown.
func Paged[Row any](r *Request, rows []Row, cursor func(Row) int64) List[Row] {
	if len(rows) <= PageSize {
		return PagedUntil(r, rows, 0)
	}
	return PagedUntil(r, rows[:PageSize], cursor(rows[PageSize-1]))
}

// PagedUntil makes a page of rows whose source has told the next page's cursor, which is 0 after the last page.
func PagedUntil[Row any](r *Request, rows []Row, next int64) List[Row] {
	list := List[Row]{Rows: rows}
	path := r.HTTP.URL.EscapedPath()
	query := r.HTTP.URL.Query()
	query.Del(noticeParameter)
	if query.Has("cursor") {
		query.Del("cursor")
		list.First = path + "?" + query.Encode()
	}
	if next != 0 {
		query.Set("cursor", strconv.FormatInt(next, 10))
		list.Next = path + "?" + query.Encode()
	}
	return list
}
