package console

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCellsAreLabelledByTheirColumns(t *testing.T) {
	t.Parallel()
	const (
		before = `<!doctype html><P>a &lt;td&gt; <textarea><td></textarea>`
		head   = `<table><thead><tr><td></td><th>Answer's "id"</th> <th><b>State</b></th></tr></thead>`
		other  = `</table><table><tr><td>no head</td></tr></table>`
		row    = `<tr><td>x</td><td class="n">1</td><td></td><td>extra</td></tr>`
		wanted = `<tr><td>x</td><td class="n" data-label="Answer&#39;s &#34;id&#34;">1</td>` +
			`<td data-label="State"></td><td>extra</td></tr>`
	)
	page := bytes.NewBufferString(before + head + row + row + other)
	require.Equal(t, before+head+wanted+wanted+other, labelCells(page).String())
}
