package bulkcmd

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/htmlindex"

	bulkgen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/cli/command"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/server/bulk"
)

// pieceBytes leaves room under a security server's 10 MiB.
const pieceBytes = 8 << 20

// rowsFile is a file of rows that goes with a request. Its path is empty if the request has its own.
type rowsFile struct{ path, encoding string }

func (r *rowsFile) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&r.path, "rows", "",
		"take the data rows from this `FILE` (CSV, .xlsx, JSON or JSON Lines), not from the request")
	cmd.Flags().StringVar(&r.encoding, "encoding", "",
		"that file's `ENCODING`, if it is none of UTF-8, UTF-16 and Windows-1250")
}

func (r *rowsFile) openText() (*textfile.Text, error) {
	return textfile.Open(r.path, textfile.Options{
		Encoding:  r.encoding,
		CodePages: textfile.Czech,
		Remedy:    "pass --encoding, or save the file as UTF-8",
	})
}

// checkEncoding spares the requester a rejection, which would use up the AIS's request id.
func (r *rowsFile) checkEncoding() error {
	if r.encoding == "" {
		return nil
	}
	if _, err := htmlindex.Get(r.encoding); err != nil {
		return command.Usagef("--encoding %q is unknown: try utf-8, utf-16le or windows-1250", r.encoding)
	}
	return nil
}

// moveRowsToUploads returns the request with its rows, or those of a file, named as uploads.
func (c commands) moveRowsToUploads(ctx context.Context, to Client, document []byte, rows rowsFile) ([]byte, error) {
	draft, err := bulk.ReadFile(document)
	if err != nil {
		return nil, err
	}
	model, wellFormed := draft.Model()
	if !wellFormed {
		return nil, errors.New("the request breaks its schema, so nothing was sent; roadside bulk check says how")
	}
	if err := rows.checkEncoding(); err != nil {
		return nil, err
	}
	data := optional.Value(model.Data)
	var source io.Reader = strings.NewReader(optional.Value(data.Rows))
	if rows.path != "" {
		file, err := os.Open(rows.path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		source = file
	}
	uploads, err := c.uploadInPieces(ctx, to, source)
	if err != nil {
		return nil, err
	}
	if len(uploads) == 0 {
		return nil, errors.New("the rows are empty, so nothing was sent")
	}
	model.Data = &bulkgen.Data{Encoding: optional.Of(rows.encoding), Uploads: uploads}
	return json.Marshal(model)
}

func (c commands) uploadInPieces(ctx context.Context, to Client, source io.Reader) (ids []string, err error) {
	piece := make([]byte, pieceBytes)
	for {
		size, err := io.ReadFull(source, piece)
		if errors.Is(err, io.EOF) {
			return ids, nil
		}
		if err != nil && !errors.Is(err, io.ErrUnexpectedEOF) {
			return nil, err
		}
		id, err := to.Upload(ctx, piece[:size])
		if err != nil {
			return nil, err
		}
		ids = append(ids, id)
		c.Display.Show("pieces uploaded", int64(len(ids)), 0)
	}
}
