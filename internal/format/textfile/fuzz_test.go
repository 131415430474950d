package textfile_test

import (
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

// markedEncodings are those that write a byte-order mark.
var markedEncodings = []encoding.Encoding{
	unicode.UTF8BOM,
	unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
	unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
}

// FuzzText checks that any bytes give UTF-8 with LF line ends or a refusal,
// and that text comes back from each marked encoding.
func FuzzText(f *testing.F) {
	for _, seed := range []string{"Õ,š\r\n🙂\r", "\xd5ie\n\x1a", "a\x00b\x00", "\xff\xfe\x00\xd8", "\xef\xbb\xbf\xff"} {
		f.Add(seed)
	}
	lineEnds := strings.NewReplacer("\r\n", "\n", "\r", "\n")
	f.Fuzz(func(t *testing.T, content string) {
		read := func(content string) (string, error) {
			text, err := textfile.FromBytes([]byte(content), textfile.Options{CodePages: textfile.Estonian})
			if err != nil {
				return "", err
			}
			decoded, err := text.Bytes()
			require.NoError(t, err)
			require.True(t, utf8.Valid(decoded))
			require.NotContains(t, string(decoded), "\r")
			return string(decoded), nil
		}
		_, _ = read(content) // A refusal is fine here, and read makes its own assertions.

		// A leading NUL or second mark reads as part of the mark, and Ctrl-Z after the last line as DOS's end of file.
		extendsMark := strings.IndexAny(content, "\x00\ufeff") == 0
		if !utf8.ValidString(content) || extendsMark || strings.HasSuffix(content, "\n\x1a") {
			return
		}
		for _, marked := range markedEncodings {
			saved, err := marked.NewEncoder().String(content)
			require.NoError(t, err)
			decoded, err := read(saved)
			require.NoError(t, err)
			require.Equal(t, lineEnds.Replace(content), decoded, marked)
		}
	})
}
