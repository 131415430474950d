package bulkcmd

import (
	"context"
	"errors"
	"io"
	"strings"

	bulkgen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/optional"
)

// pieceBytes leaves room under a security server's 10 MiB.
const pieceBytes = 8 << 20

// moveRowsToUploads uploads the file of rows, or the rows of a request that is too large for one call,
// and names the uploads in the request. Other rows stay where they are.
func (c commands) moveRowsToUploads(ctx context.Context, to Client, request *bulkgen.BulkRequest, in input) error {
	inline := optional.Value(request.Data).Rows
	var data bulkgen.Data
	var source io.Reader
	switch {
	case in.rows != nil:
		source = in.rows.AsSaved()
		data.Encoding = optional.Of(in.encoding)
	case inline != nil && len(in.document) > pieceBytes:
		source = strings.NewReader(*inline)
	default:
		return nil
	}
	var err error
	if data.Uploads, err = c.uploadInPieces(ctx, to, source); err != nil {
		return err
	}
	if len(data.Uploads) == 0 {
		return errors.New("the rows are empty, so nothing was sent")
	}
	request.Data = &data
	return nil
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
