package console

import (
	"io"
	"net/http"
	"time"

	"github.com/roadside-xroad/roadside/server"
)

// DownloadFrom answers with a file that is too large to hold in memory, as write produces it.
func (r *Request) DownloadFrom(contentType, name string, write func(io.Writer) error) error {
	r.nameDownload(contentType, name)
	if err := write(r.w); err != nil {
		// It is too late for a page, so the cause only goes to the log and the audit trail.
		_, _ = server.Explain(r.HTTP, err)
		// A deadline that has passed breaks the response off, so that half a file cannot pass for a whole one.
		_ = http.NewResponseController(r.w).SetWriteDeadline(time.Now())
	}
	return nil
}

// Download answers with a file to save.
func (r *Request) Download(contentType, name string, content []byte) error {
	r.nameDownload(contentType, name)
	_, _ = r.w.Write(content) // An error means that the browser has gone.
	return nil
}

func (r *Request) nameDownload(contentType, name string) {
	r.w.Header().Set("Content-Type", contentType)
	r.w.Header().Set("Content-Disposition", `attachment; filename="`+name+`"`)
}
