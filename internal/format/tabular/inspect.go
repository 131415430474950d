package tabular

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"path"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/problem"
)

// Limits of a workbook. They bound the memory that a small file can claim.
const (
	maxUnpackedBytes = 256 << 20
	// maxListElements is for the shared strings and the chain of formulas, which grow with the rows.
	maxListElements = 4_000_000
	// maxElements is for each other part that excelize decodes whole, and for each row.
	maxElements   = 500_000
	maxDepth      = 100
	maxAttributes = 1000
	maxOddCells   = 1_000_000
	// maxStrings is what that allows of plain strings. An empty one has fewer elements, but takes as much memory.
	maxStrings = maxListElements / 2
	// maxRuns is for the formatted pieces of all shared strings, which take far more memory than plain ones.
	maxRuns = 500_000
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
	// stringSizes has the length of each shared string.
	stringSizes []int32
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
	// The shared strings come first, since the sheets refer to them.
	stringParts := slices.DeleteFunc(slices.Clone(archive.File), func(part *zip.File) bool { return !hasStrings(part) })
	if len(stringParts) > 1 {
		return nil, errDamagedWorkbook()
	}
	for _, part := range append(stringParts, slices.DeleteFunc(archive.File, hasStrings)...) {
		err := found.readPart(part)
		if problem.Is(err, problem.BadRequest) {
			return nil, err
		}
		if err != nil {
			return nil, errDamagedWorkbook()
		}
	}
	return found, nil
}

// hasStrings reports whether a part holds the shared strings. Excelize looks for them under no other name.
func hasStrings(part *zip.File) bool {
	return strings.EqualFold(partName(part.Name), "sharedStrings.xml")
}

func (in *inspection) readPart(part *zip.File) error {
	content, err := part.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	decoder := newPartDecoder(content)
	root, err := decoder.root()
	if err != nil {
		return err
	}
	if root == "worksheet" {
		scan := &sheetScan{inspection: in, notes: &sheetNotes{oddCells: map[int64][]oddCell{}}}
		in.sheets[partName(part.Name)] = scan.notes
		return decoder.walk(scan.visit)
	}
	limit, decoded := elementLimits[root]
	if !decoded {
		return nil
	}
	listsTabs := partName(part.Name) == "workbook.xml.rels"
	listsStrings := hasStrings(part)
	elements := 0
	runs := 0
	return decoder.walk(func(token xml.Token) error {
		if text, ok := token.(xml.CharData); ok && listsStrings && len(in.stringSizes) > 0 {
			in.stringSizes[len(in.stringSizes)-1] += int32(len(text)) //nolint:gosec // A part is far below 2 GiB.
		}
		element, ok := token.(xml.StartElement)
		if !ok {
			return nil
		}
		elements++
		if element.Name.Local == "r" {
			runs++
		}
		switch {
		case elements > limit, runs > maxRuns, len(in.stringSizes) > maxStrings:
			return errComplexWorkbook()
		case listsStrings && element.Name.Local == "si":
			in.stringSizes = append(in.stringSizes, 0)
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

func attribute(element xml.StartElement, name string) string {
	for _, attr := range element.Attr {
		if attr.Name.Local == name {
			return attr.Value
		}
	}
	return ""
}
