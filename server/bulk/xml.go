package bulk

import (
	"strconv"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
)

func openDocument(root string) *xmldoc.Writer {
	w := new(xmldoc.Writer)
	w.Raw(xmldoc.Declaration)
	w.Open(root, "xmlns", validation.Namespace)
	w.Raw("\n")
	return w
}

func closeDocument(w *xmldoc.Writer) []byte { return append(w.Bytes(), '\n') }

func writeReasons(w *xmldoc.Writer, reasons []fais.Reason) {
	for _, reason := range reasons {
		w.Element("Reason", reason.Message,
			"step", string(reason.Step),
			"code", reason.Code,
			"row", optionalNumber(reason.Row),
			"column", reason.Column,
		)
		w.Raw("\n")
	}
}

// optionalNumber returns an empty text for 0, which leaves an attribute or an optional element out.
func optionalNumber[N int | int64](n N) string {
	if n == 0 {
		return ""
	}
	return strconv.FormatInt(int64(n), 10)
}

// optionalTime returns an empty text for the zero time.
func optionalTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return egov.Timestamp(t)
}
