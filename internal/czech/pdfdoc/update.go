package pdfdoc

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var errNotPlain = errors.New("it is not a plain PDF, with a cross-reference table and without a form or a seal")

// The entries that sealing reads from a document.
var (
	sizeEntry     = regexp.MustCompile(`/Size\s+(\d+)`)
	rootEntry     = regexp.MustCompile(`/Root\s+(\d+) 0 R`)
	pagesEntry    = regexp.MustCompile(`/Pages\s+(\d+) 0 R`)
	firstKidEntry = regexp.MustCompile(`/Kids\s*\[\s*(\d+) 0 R`)
	tableOffset   = regexp.MustCompile(`startxref\s+(\d+)`)
	keptEntries   = regexp.MustCompile(`/Info\s+\d+ 0 R|/ID\s*\[[^\]]*\]`)
)

// unsigned is a document with a blank signature, which is the hexadecimal string file[start:end].
type unsigned struct {
	file       []byte
	start, end int
}

func (u unsigned) before() []byte { return u.file[:u.start] }

func (u unsigned) after() []byte { return u.file[u.end:] }

// digits returns what is between the string's brackets.
func (u unsigned) digits() []byte { return u.file[u.start+1 : u.end-1] }

// addSignatureField appends an update with an invisible signature, for which so many bytes are left blank.
func addSignatureField(document []byte, name string, at time.Time, room int) (unsigned, error) {
	const (
		// rangeWidth holds the four numbers of any byte range.
		rangeWidth = 48
		// printedAndLocked are an annotation's flags. PDF/A demands the first.
		printedAndLocked = 4 | 128
	)
	old, err := readRevision(document)
	if err != nil {
		return unsigned{}, err
	}
	out := &file{last: object(old.size - 1), offsets: map[object]int{}}
	out.data.Grow(len(document) + 4*room)
	out.data.Write(document)
	out.data.WriteByte('\n')

	blankRange := "[" + strings.Repeat(" ", rangeWidth) + "]"
	blank := "<" + strings.Repeat("00", room) + ">"
	signature := out.add("<< /Type /Sig /Filter /Adobe.PPKLite /SubFilter /ETSI.CAdES.detached /Name %s /M (D:%sZ) "+
		"/ByteRange %s /Contents %s >>", textString(name), at.UTC().Format("20060102150405"), blankRange, blank)
	field := out.add("<< /Type /Annot /Subtype /Widget /FT /Sig /T (Seal) /V %v /P %v /Rect [0 0 0 0] /F %d >>",
		signature, old.firstPage.number, printedAndLocked)
	out.put(old.firstPage.number, "%s /Annots [%v] >>", old.firstPage.opened, field)
	out.put(old.catalog.number, "%s /AcroForm << /Fields [%v] /SigFlags 3 >> "+
		"/Extensions << /ESIC << /BaseVersion /1.7 /ExtensionLevel 2 >> >> >>", old.catalog.opened, field)

	u := unsigned{file: out.finish(fmt.Sprintf("/Root %v /Prev %d %s", old.catalog.number, old.tableAt, old.kept))}
	update := u.file[len(document):]
	u.start = len(document) + bytes.LastIndex(update, []byte(blank))
	u.end = u.start + len(blank)
	rangeAt := bytes.Index(update, []byte(blankRange)) + 1
	copy(update[rangeAt:], fmt.Sprintf("0 %d %d %d", u.start, u.end, len(u.file)-u.end))
	return u, nil
}

// revision is what an update needs to know of a document.
type revision struct {
	size, tableAt int
	// kept are the trailer's entries that an update repeats.
	kept               []byte
	catalog, firstPage dictionary
}

// dictionary is an object without its closing brackets, so that entries can be added.
type dictionary struct {
	number object
	opened []byte
}

// readRevision reads a document that is as plain as those of this package. It is no reader for any PDF.
func readRevision(document []byte) (revision, error) {
	_, trailer, _ := bytes.Cut(document[max(0, bytes.LastIndex(document, []byte("trailer"))):], []byte("trailer"))
	old := revision{
		size:    numberIn(trailer, sizeEntry),
		tableAt: numberIn(trailer, tableOffset),
		kept:    bytes.Join(keptEntries.FindAll(trailer, -1), []byte(" ")),
		catalog: findDictionary(document, numberIn(trailer, rootEntry)),
	}
	pages := findDictionary(document, numberIn(old.catalog.opened, pagesEntry))
	old.firstPage = findDictionary(document, numberIn(pages.opened, firstKidEntry))

	page := old.firstPage.opened
	isBarePage := page != nil && !bytes.Contains(page, []byte("/Kids")) && !bytes.Contains(page, []byte("/Annots"))
	if old.size == 0 || old.tableAt == 0 || !isBarePage || bytes.Contains(old.catalog.opened, []byte("/AcroForm")) {
		return revision{}, errNotPlain
	}
	return old, nil
}

// numberIn returns the number that a pattern captures, or 0.
func numberIn(text []byte, pattern *regexp.Regexp) int {
	match := pattern.FindSubmatch(text)
	if match == nil {
		return 0
	}
	number, _ := strconv.Atoi(string(match[1])) // A number that is too large finds no object.
	return number
}

// findDictionary returns the last version of an object. Its text is nil if that is absent, or no dictionary.
func findDictionary(document []byte, number int) dictionary {
	header := fmt.Appendf(nil, "\n%d 0 obj", number)
	at := bytes.LastIndex(document, header)
	if at < 0 {
		return dictionary{}
	}
	body, _, _ := bytes.Cut(document[at+len(header):], []byte("endobj"))
	opened, isDictionary := bytes.CutSuffix(bytes.TrimSpace(body), []byte(">>"))
	if !isDictionary {
		return dictionary{}
	}
	return dictionary{number: object(number), opened: opened}
}
