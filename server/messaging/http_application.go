package messaging

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// PostTo returns the answerer that posts each request to the application, and takes a 200 as its reply.
// A 4xx or a 5xx is a [Refusal].
// It reads one byte past maxReplyBytes, so that a reply which is too large is seen to be so.
func PostTo(address string, maxReplyBytes int) Answerer {
	client := &http.Client{
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		// Unlike the default transport, this one uses no proxy.
		Transport: &http.Transport{},
	}
	return func(ctx context.Context, request amqpprofile.Message, document []byte) ([]byte, error) {
		req, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(document))
		if err != nil {
			return nil, err
		}
		// Each request gets a fresh connection, since a POST on one that has gone stale is not sent again.
		req.Close = true
		req.Header = http.Header{
			"Content-Type":         {"application/xml"},
			"Roadside-Message-Id":  {request.ID},
			"Roadside-Function":    {url.PathEscape(request.Function)},
			"Roadside-From-Her-Id": {request.Peer.String()},
			"Roadside-To-Her-Id":   {request.Own.String()},
		}
		resp, err := client.Do(req)
		if err != nil {
			return nil, err
		}
		defer resp.Body.Close()
		if resp.StatusCode >= http.StatusBadRequest {
			return nil, refusalOf(resp)
		}
		if resp.StatusCode != http.StatusOK {
			return nil, errors.New("it answers " + resp.Status)
		}
		return io.ReadAll(io.LimitReader(resp.Body, int64(maxReplyBytes)+1))
	}
}

// refusalOf reads only headers. An error page may quote the request, and a transport error is not encrypted.
func refusalOf(resp *http.Response) *Refusal {
	usual := amqpprofile.InvalidFieldValue
	if resp.StatusCode >= http.StatusInternalServerError {
		usual = amqpprofile.InternalError
	}
	said := "The application answers " + http.StatusText(resp.StatusCode) + "."
	return &Refusal{
		Condition:   cmp.Or(resp.Header.Get("Roadside-Error-Condition"), string(usual)),
		Description: cmp.Or(resp.Header.Get("Roadside-Error-Description"), said),
	}
}
