package textfile_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

func decode(raw, declared string) (string, error) {
	options := textfile.Options{Encoding: declared, CodePages: textfile.Estonian, Remedy: "pass --encoding"}
	text, err := textfile.FromBytes([]byte(raw), options)
	if err != nil {
		return "", err
	}
	decoded, err := text.Bytes()
	return string(decoded), err
}

func TestDecoding(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("a", 64<<10-1) + "ÕŠ\r\n" // The Õ lies across the end of the survey's first window.
	for name, tc := range map[string]struct{ raw, declared, want string }{
		"UTF-8":                  {"ÕŠ\n", "", "ÕŠ\n"},
		"UTF-8 with mark":        {"\xef\xbb\xbfÕŠ", "", "ÕŠ"},
		"mark beats declaration": {"\xef\xbb\xbfÕŠ", "windows-1257", "ÕŠ"},
		"UTF-16LE":               {"\xff\xfe\xd5\x00\x60\x01\r\x00\n\x00", "", "ÕŠ\n"},
		"UTF-16BE":               {"\xfe\xff\x00\xd5\x01\x60", "", "ÕŠ"},
		"UTF-16LE without mark":  {"a\x00b\x00\xd5\x00", "", "abÕ"},
		"line ends":              {"a\r\nb\rc\n\r\n\x1a", "", "a\nb\nc\n\n"},
		"a lost letter":          {"J\x1aRI", "", "J\x1aRI"},
		"letters both share":     {"\xd5\xc4\xd6\xdc \xf5\xe4\xf6\xfc", "", "ÕÄÖÜ õäöü"},
		"only 1252 has letters":  {"\x8aA \x8eA \xc4\x9a", "", "ŠA ŽA Äš"},
		"declared 1257":          {"\xd0A \xdeA", "windows-1257", "ŠA ŽA"},
		"declared 1252":          {"\xd0A \xdeA", "cp1252", "ÐA ÞA"},
		"long":                   {long, "", strings.Replace(long, "\r", "", 1)},
		"empty":                  {"", "", ""},
	} {
		got, err := decode(tc.raw, tc.declared)
		require.NoError(t, err, name)
		require.Equal(t, tc.want, got, name)
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct{ raw, declared, cause string }{
		{"a\n\xd0A", "", "a letter on line 2 is Š in windows-1257 but Ð in windows-1252: pass --encoding"},
		{"Õ\n\xd5A", "", "UTF-8 letters on line 1, but a byte that is not UTF-8 on line 2"},
		{"\x81", "", "encoding is unknown"},
		{"ÕA", "windows-1257", "the file is UTF-8"},
		{"\xd5A", "utf-8", "line 1 is not UTF-8"},
		{"a", "klingon", `"klingon" is unknown`},
		{"PK\x03\x04", "", "spreadsheet"},
	} {
		_, err := decode(tc.raw, tc.declared)
		require.ErrorContains(t, err, tc.cause)
	}
}
