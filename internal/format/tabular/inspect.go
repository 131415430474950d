package tabular

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"strings"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// Limits of a workbook. They bound the memory that a small file can claim.
const (
	maxUnpackedBytes = 256 << 20
	// maxListElements is for the shared strings and the chain of formulas, which grow with the rows.
	maxListElements = 4_000_000
	// maxElements is for each other part that excelize decodes whole, and for each row.
	maxElements = 500_000
	maxDepth    = 100
	maxOddCells = 1_000_000
)

// elementLimits has the parts that excelize decodes whole, by their root element.
var elementLimits = map[string]int{
	"sst":           maxListElements,
	"calcChain":     maxListElements,
	"styleSheet":    maxElements,
	"theme":         maxElements,
	"workbook":      maxElements,
	"Types":         maxElements,
	"Relationships": maxElements,
}

// inspection is a look at a workbook's parts before excelize gets them.
// The row reader of excelize ends at broken XML as if the sheet ended there, and reads
// a formula without a result, or a lost string, as an empty cell. Without the
// inspection, rows and values would go missing silently.
type inspection struct {
	// sheets are known by the name of their part, without its folder.
	sheets map[string]*sheetNotes
	// targets gives that name for the id by which a tab refers to its sheet.
	targets map[string]string
	// otherTabs has the ids of the tabs that hold no cells, such as charts.
	otherTabs map[string]bool
	// strings counts the shared strings, and stringsUsed is how many the cells count on.
	strings, stringsUsed int
	// noted counts the odd and the merged cells of all sheets.
	noted int
}

// sheetNotes is what excelize's row reader does not tell of a sheet.
type sheetNotes struct {
	lastRow int64
	// oddCells are listed by their row.
	oddCells map[int64][]oddCell
	// merged has the first cell of each merged range that spans rows.
	merged []cellPlace
}

// cellPlace counts rows from 1, and positions from 0.
type cellPlace struct {
	row      int64
	position int
}

// oddCell is a cell without a saved value. It has either a fault, or the constant that is its whole formula.
type oddCell struct {
	position int
	fault    string
	constant string
}

var errMalformed = errors.New("the part breaks the format")

func inspect(packed []byte) (*inspection, error) {
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		return nil, errDamagedWorkbook()
	}
	// The sizes can be trusted, because archive/zip fails on a part that is longer than it says.
	room := uint64(maxUnpackedBytes)
	for _, part := range archive.File {
		if part.UncompressedSize64 > room {
			return nil, errLargeWorkbook()
		}
		room -= part.UncompressedSize64
	}
	found := &inspection{
		sheets:    map[string]*sheetNotes{},
		targets:   map[string]string{},
		otherTabs: map[string]bool{},
	}
	for _, part := range archive.File {
		err := found.readPart(part)
		if problem.Is(err, problem.BadRequest) {
			return nil, err
		}
		if err != nil {
			return nil, errDamagedWorkbook()
		}
	}
	if found.stringsUsed > found.strings {
		return nil, errDamagedWorkbook()
	}
	return found, nil
}

func (in *inspection) readPart(part *zip.File) error {
	content, err := part.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	decoder := xml.NewDecoder(content)
	decoder.CharsetReader = decodeCharset
	root := rootOf(decoder)
	if root == "worksheet" {
		scan := &sheetScan{inspection: in, notes: &sheetNotes{oddCells: map[int64][]oddCell{}}}
		in.sheets[partName(part.Name)] = scan.notes
		return walk(decoder, scan.visit)
	}
	limit, decoded := elementLimits[root]
	if !decoded {
		return nil
	}
	listsTabs := partName(part.Name) == "workbook.xml.rels"
	listsStrings := strings.EqualFold(partName(part.Name), "sharedStrings.xml") // Excelize looks nowhere else.
	elements := 0
	return walk(decoder, func(token xml.Token) error {
		element, ok := token.(xml.StartElement)
		if !ok {
			return nil
		}
		elements++
		switch {
		case elements > limit:
			return errComplexWorkbook()
		case listsStrings && element.Name.Local == "si":
			in.strings++
		case listsTabs && strings.HasSuffix(attribute(element, "Type"), "/worksheet"):
			in.targets[attribute(element, "Id")] = partName(attribute(element, "Target"))
		case listsTabs:
			in.otherTabs[attribute(element, "Id")] = true
		}
		return nil
	})
}

func errComplexWorkbook() error {
	return problem.New(problem.FileUnreadable, "the workbook has too many strings, styles or formulas; save it as CSV")
}

func partName(name string) string { return path.Base(strings.ReplaceAll(name, `\`, "/")) }

func decodeCharset(label string, input io.Reader) (io.Reader, error) {
	charset, err := htmlindex.Get(label)
	if err != nil {
		return nil, err
	}
	return charset.NewDecoder().Reader(input), nil
}

// rootOf returns the name of the first element, or nothing if the part is not XML.
func rootOf(decoder *xml.Decoder) string {
	for {
		token, err := decoder.Token()
		if err != nil {
			return ""
		}
		if element, ok := token.(xml.StartElement); ok {
			return element.Name.Local
		}
	}
}

// walk visits the tokens inside the root element.
func walk(decoder *xml.Decoder, visit func(xml.Token) error) error {
	for depth := 1; depth > 0; {
		token, err := decoder.Token()
		if err != nil {
			return err
		}
		switch token.(type) {
		case xml.StartElement:
			depth++
		case xml.EndElement:
			depth--
		}
		if depth > maxDepth {
			return errMalformed
		}
		if err := visit(token); err != nil {
			return err
		}
	}
	return nil
}

func attribute(element xml.StartElement, name string) string {
	for _, attr := range element.Attr {
		if attr.Name.Local == name {
			return attr.Value
		}
	}
	return ""
}
