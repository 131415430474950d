package tabular

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/tabular/xlsxtest"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

// laidOut returns a file's headings and rows, each joined by bars. The wanted column a is headed by a star.
func laidOut(t *testing.T, content string, layout *Layout) []string {
	t.Helper()
	text, err := textfile.FromBytes([]byte(content), textfile.Options{})
	require.NoError(t, err)
	var rows []Row
	for row, err := range (Table{Columns: []Column{{Name: "a"}}, Layout: layout}).Rows(text) {
		require.NoError(t, err)
		kept := Row{Cells: []string{row.Cells[0]}, Others: make([]string, layout.MaxOthers)}
		copy(kept.Others, row.Others)
		rows = append(rows, kept)
	}
	lines := make([]string, 1+len(rows))
	for _, heading := range layout.Headings() {
		if heading.IsWanted {
			heading.Text = "*"
		}
		lines[0] += "|" + heading.Text
		for i, row := range rows {
			cells := row.Others
			if heading.IsWanted {
				cells = row.Cells
			}
			lines[1+i] += "|" + cells[heading.Index]
		}
	}
	for i, line := range lines {
		lines[i] = strings.TrimPrefix(line, "|")
	}
	return lines
}

func TestOtherColumnsAreReadInTheFilesOrder(t *testing.T) {
	t.Parallel()
	book := xlsxtest.New(t, []any{"a", "unused"}).
		Sheet("Rows", []any{"Title"}, []any{"x", "a"}, []any{"p", 1}, []any{"", 2, "", 7})
	for _, c := range []struct{ name, content, want string }{
		{name: "plain", content: "x;a;y\n p ;1;\"q\nr\"", want: "x|*|y p|1|q\nr"},
		{name: "short rows", content: "a,x,y\n1\n2,p", want: "*|x|y 1|| 2|p|"},
		{name: "repeated headings", content: "x,a,x\np,1,q", want: "x|*|x p|1|q"},
		{name: "empty headings", content: ",,a,x,,\n,,1,p,,\n,q,2,r,,", want: "|*|x |1|p q|2|r"},
		{name: "protected cells", content: "a,x,y\n1,'=2,=\"007\"", want: "*|x|y 1|=2|007"},
		{name: "joined files", content: "a,x,y\n1,p,q\na,y,z\n2,r,s", want: "*|x|y|z 1|p|q| 2||r|s"},
		{name: "a workbook", content: book.Content(), want: "x|*| p|1| |2|7"},
		{name: "an array", content: `[{"x":"p","a":1},{"a":2,"y":1.50,"x":null}]`, want: "x|*|y p|1| |2|1.50"},
		{name: "lines", content: `{"x":true,"a":1,"x":"q"}` + "\n" + `{"a":2}`, want: "x|*|x true|1|q |2|"},
		{name: "a wrapper", content: `{"w":1,"d":{"v":2,"rows":[{"a":1,"x":"p"}],"u":3},"t":4}`, want: "*|x 1|p"},
		{
			name:    "nested values",
			content: `{"x":{"k":{"l":"<"}},"a":1,"y":[1,"\u002B"]}`,
			want:    `x|*|y {"k":{"l":"<"}}|1|[1,"+"]`,
		},
	} {
		layout := &Layout{MaxOthers: 3}
		require.Equal(t, c.want, strings.Join(laidOut(t, c.content, layout), " "), c.name)
		require.False(t, layout.IsCut(), c.name)
	}
}

func TestOtherColumnsBeyondTheLimitAreLeftOut(t *testing.T) {
	t.Parallel()
	var members string
	for n := range 10 {
		members += fmt.Sprintf(`"x%d":%d,`, n, n)
	}
	for _, content := range []string{"x0,x1,x2,a\n0,1,2,9", "{" + members + `"a":9}`} {
		layout := &Layout{MaxOthers: 2}
		require.Equal(t, []string{"x0|x1|*", "0|1|9"}, laidOut(t, content, layout))
		require.True(t, layout.IsCut())
	}
}
