package xmldoc

import (
	"bytes"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/charmap"

	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

var declaration = regexp.MustCompile(`^\s*<\?xml\s[^>]*\?>`)

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml\s[^>]*encoding\s*=\s*["']([^"']+)["']`)

// ToUTF8 returns a document as UTF-8 without a declaration. The bytes count for
// more than the declaration, which editors do not update when they save.
// codePages are considered for a document that declares nothing usable.
func ToUTF8(data []byte, codePages ...*charmap.Charmap) ([]byte, error) {
	if !isUTF8(data, codePages) {
		text, err := examine(data, codePages)
		if err == nil {
			data, err = text.Bytes()
		}
		if err != nil {
			return nil, encodingError(err)
		}
	}
	data = bytes.TrimLeft(data, "\ufeff")
	// Its line breaks stay, so that line numbers hold.
	if found := declaration.Find(data); found != nil {
		return append(bytes.Repeat([]byte("\n"), bytes.Count(found, []byte("\n"))), data[len(found):]...), nil
	}
	return data, nil
}

// Encoding returns the label of the encoding in which [Parse] reads a document, or nothing if it cannot.
func Encoding(data []byte, codePages ...*charmap.Charmap) string {
	if isUTF8(data, codePages) {
		return "utf-8"
	}
	text, err := examine(data, codePages)
	if err != nil {
		return ""
	}
	return text.Encoding()
}

// isUTF8 is false for UTF-16 without a mark too, whose bytes can all be ASCII.
func isUTF8(data []byte, codePages []*charmap.Charmap) bool {
	start := data[:min(len(data), 4)]
	return bytes.IndexByte(start, 0) < 0 && textfile.IsUTF8(data, codePages)
}

// examine finds the encoding of a document that is not UTF-8.
func examine(data []byte, codePages []*charmap.Charmap) (*textfile.Text, error) {
	const remedy = "save it as UTF-8, or name its encoding in the XML declaration"
	options := textfile.Options{CodePages: codePages, Remedy: remedy}
	declared := declaredEncoding.FindSubmatch(data)
	if declared != nil && !bytes.HasPrefix(bytes.ToLower(declared[1]), []byte("utf")) {
		options.Encoding = string(declared[1])
	}
	return textfile.FromBytes(data, options)
}

// lineAtFault finds the last line that a refusal of package textfile names.
var lineAtFault = regexp.MustCompile(`^(?:line|.* on line) (\d+)`)

// encodingError turns a refusal of package textfile into an [*Error].
// A refusal that names no line, such as that of an unknown encoding, is put on line 1.
func encodingError(err error) *Error {
	reason := err.Error()
	match := lineAtFault.FindStringSubmatch(reason)
	if match == nil {
		return &Error{Line: 1, Reason: reason}
	}
	digits := match[1]
	line, _ := strconv.Atoi(digits) // The pattern matches digits only.
	// An Error's text begins with the line, so the reason need not.
	if rest, begins := strings.CutPrefix(reason, "line "+digits); begins {
		reason = "it" + rest
	}
	return &Error{Line: line, Reason: reason}
}
