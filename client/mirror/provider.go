package mirror

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"unicode/utf8"

	"github.com/roadside-xroad/roadside/client/internal/replica"
	"github.com/roadside-xroad/roadside/gen/evoters"
	"github.com/roadside-xroad/roadside/gen/evotings"
	"github.com/roadside-xroad/roadside/internal/evote"
	"github.com/roadside-xroad/roadside/xroad"
)

// BatchPath is the path segment under which a provider serves batches. It is
// the only difference between the dialects' requests.
type BatchPath string

// The batch paths.
const (
	BatchPathEVoters  BatchPath = "evotersbatchfrom"
	BatchPathEVotings BatchPath = "evotingsbatchfrom"
)

// provider calls a running-list service. The generated clients make the
// requests; the answers are read in wire.go, which knows more spellings.
type provider struct {
	live      *evotings.Client
	draft     *evoters.Client
	batchPath BatchPath
}

func newProvider(consumer *xroad.Consumer, service xroad.ServiceID, batchPath BatchPath) provider {
	base := consumer.ServiceURL(service) + "/"
	return provider{
		live:      &evotings.Client{Server: base, Client: consumer},
		draft:     &evoters.Client{Server: base, Client: consumer},
		batchPath: batchPath,
	}
}

// refusal is an answer of the provider's own that is not a 200.
type refusal struct {
	status int
	body   []byte
}

func (r *refusal) Error() string {
	// The body is not quoted: who knows what another provider puts in it.
	text := fmt.Sprintf("the provider answered %d %s", r.status, http.StatusText(r.status))
	if r.status == http.StatusForbidden {
		text += "; is this client on its allow list?"
	}
	return text
}

// The live provider answers 500 where its contract says 410 or 404.
func (r *refusal) ended() bool {
	return r.status == http.StatusGone || bytes.Contains(r.body, []byte("VOTING_END"))
}

// unknownPath tells a web framework's own 404 from the contract's, which is JSON or the status line.
func (r *refusal) unknownPath() bool {
	return r.status == http.StatusNotFound && (bytes.Contains(r.body, []byte("page not found")) || bytes.Contains(r.body, []byte(`"field":""`)))
}

func (r *refusal) pastTheEnd() bool {
	return r.status == http.StatusNotFound || bytes.Contains(r.body, []byte("EHS: BAD_REQUEST"))
}

// read returns the body of a 200.
func read(resp *http.Response, err error) ([]byte, error) {
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	body := bytes.NewBuffer(make([]byte, 0, max(resp.ContentLength, 0)))
	if _, err := io.Copy(body, resp.Body); err != nil {
		return nil, err
	}
	if resp.StatusCode == http.StatusOK {
		// A JSON decoder would quietly replace what it cannot read.
		if !utf8.Valid(body.Bytes()) {
			return nil, errors.New("the provider's answer is not UTF-8")
		}
		return body.Bytes(), nil
	}
	refused := &refusal{status: resp.StatusCode, body: body.Bytes()}
	if refused.ended() {
		return nil, replica.ErrEnded
	}
	return nil, refused
}

func (p provider) elections(ctx context.Context) ([]string, error) {
	body, err := read(p.live.ListElections(ctx))
	if errors.Is(err, replica.ErrEnded) {
		return nil, nil
	} else if err != nil {
		return nil, fmt.Errorf("list the elections: %w", err)
	}
	names, err := decodeElections(body)
	if err != nil {
		return nil, fmt.Errorf("the list of elections is unusable: %w", err)
	}
	return names, nil
}

// source is one election at the provider.
type source struct {
	provider
	election string
}

func (s source) Last(ctx context.Context) (int64, error) {
	body, err := read(s.live.GetLastSeqNo(ctx, s.election))
	if errors.Is(err, replica.ErrEnded) {
		return 0, err
	} else if err != nil {
		return 0, fmt.Errorf("ask for the last number: %w", err)
	}
	last, err := decodeLast(body, s.election)
	if err != nil {
		return 0, fmt.Errorf("the answer with the last number is unusable: %w", err)
	}
	return last, nil
}

func (s source) Batch(ctx context.Context, from int64) ([]evote.Fact, error) {
	var body []byte
	var err error
	if s.batchPath == BatchPathEVotings {
		body, err = read(s.live.GetBatch(ctx, s.election, from))
	} else {
		body, err = read(s.draft.GetBatch(ctx, s.election, from))
	}
	refused, isRefusal := errors.AsType[*refusal](err)
	switch {
	case isRefusal && refused.unknownPath():
		return nil, fmt.Errorf("%w to the path %s; is mirror.batch_path right for this service?", err, s.batchPath)
	case isRefusal && refused.pastTheEnd():
		return nil, nil
	case errors.Is(err, replica.ErrEnded):
		return nil, err
	case err != nil:
		return nil, fmt.Errorf("fetch the batch from %d: %w", from, err)
	}
	facts, err := decodeBatch(body, s.election, from)
	if err != nil {
		return nil, fmt.Errorf("the batch from %d was not stored: %w", from, err)
	}
	return facts, nil
}

// Digest is lenient, as there is no telling how another provider answers an unknown path.
func (s source) Digest(ctx context.Context, seqNo int64) (evote.Digest, error) {
	body, err := read(s.live.GetDigest(ctx, s.election, seqNo))
	_, refused := errors.AsType[*refusal](err)
	switch {
	case refused && !permanent(err):
		return evote.Digest{}, fmt.Errorf("%w: %w", replica.ErrDigestFailed, err)
	case refused, errors.Is(err, xroad.ErrAccessDenied):
		return evote.Digest{}, replica.ErrNoDigest
	case errors.Is(err, replica.ErrEnded):
		return evote.Digest{}, err
	case err != nil:
		return evote.Digest{}, fmt.Errorf("ask for the digest at %d: %w", seqNo, err)
	}
	digest, err := decodeDigest(body, s.election, seqNo)
	if err != nil {
		return evote.Digest{}, replica.ErrNoDigest
	}
	return digest, nil
}

// permanent reports whether trying again at once is pointless.
func permanent(err error) bool {
	if refused, ok := errors.AsType[*refusal](err); ok {
		return refused.status < http.StatusInternalServerError && refused.status != http.StatusTooManyRequests
	}
	return err != nil && xroad.RetryAdvice(err) <= xroad.RetryLater
}
