package textfile

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/bounded"
	"github.com/roadside-xroad/roadside/internal/problem"
)

const zipMark = "PK\x03\x04"

// maxDirectoryBytes bounds a ZIP container's list of parts, which takes six times its size in memory.
// That is room for some 50,000 parts.
const maxDirectoryBytes = 4 * bounded.MiB

// Workbook returns the file's bytes if it is an .xlsx workbook. A workbook has
// rows but no text, so its [Text.Reader] fails.
func (t *Text) Workbook() (content *io.SectionReader, ok bool) {
	if !t.isWorkbook {
		return nil, false
	}
	return io.NewSectionReader(t.content, 0, t.content.Size()), true
}

// holdsWorkbook reports whether content is an .xlsx workbook. It refuses any other ZIP container.
func holdsWorkbook(content *io.SectionReader) (bool, error) {
	start := make([]byte, len(zipMark))
	if _, err := content.ReadAt(start, 0); err != nil && !errors.Is(err, io.EOF) {
		return false, err
	}
	if !bytes.Equal(start, []byte(zipMark)) {
		return false, nil
	}
	directory := &rationedReader{content: content, left: maxDirectoryBytes}
	archive, err := zip.NewReader(directory, content.Size())
	if directory.left < 0 {
		const format = "a ZIP container whose list of parts is over the limit of %d MiB; save the table as CSV"
		return false, notReadable(fmt.Sprintf(format, maxDirectoryBytes/bounded.MiB))
	}
	if err != nil {
		const damaged = "a spreadsheet or a ZIP container that is damaged or cut short; copy or save it again"
		return false, notReadable(damaged)
	}
	kind := "a ZIP container, and no .xlsx workbook; extract its content first"
	for _, part := range archive.File {
		partPath := strings.ReplaceAll(part.Name, `\`, "/")
		switch strings.ToLower(path.Base(partPath)) {
		case "workbook.xml":
			return true, nil
		case "workbook.bin":
			kind = "a binary workbook (.xlsb); save it as .xlsx or CSV"
		case "mimetype":
			kind = "an OpenDocument file (.ods); save it as .xlsx or CSV"
		}
	}
	return false, notReadable(kind)
}

// rationedReader fails once more bytes have been asked of it than were left.
type rationedReader struct {
	content io.ReaderAt
	left    int
}

func (r *rationedReader) ReadAt(buffer []byte, offset int64) (int, error) {
	r.left -= len(buffer)
	if r.left < 0 {
		return 0, io.ErrUnexpectedEOF
	}
	return r.content.ReadAt(buffer, offset)
}

func notReadable(kind string) error {
	return problem.New(problem.FileUnreadable, "the file is %s", kind)
}

// workbookAsText is the reader that a workbook gives to a caller who wants text. It always fails.
type workbookAsText struct{}

func (workbookAsText) Read([]byte) (int, error) {
	return 0, notReadable("a spreadsheet, and text is wanted here")
}
