package mirror

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"

	"golang.org/x/sync/semaphore"

	"github.com/roadside-xroad/roadside/client/internal/replica"
	"github.com/roadside-xroad/roadside/gen/evoters"
	"github.com/roadside-xroad/roadside/gen/evotings"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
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
	// requests has a permit for each request that may be under way.
	requests *semaphore.Weighted
}

func newProvider(config Config) provider {
	base := config.Consumer.ServiceURL(config.Service) + "/"
	return provider{
		live:      &evotings.Client{Server: base, Client: config.Consumer},
		draft:     &evoters.Client{Server: base, Client: config.Consumer},
		batchPath: config.BatchPath,
		requests:  semaphore.NewWeighted(int64(config.ParallelRequests)),
	}
}

// read makes a request once it has its turn, and returns the body of a 200.
func (p provider) read(ctx context.Context, request func() (*http.Response, error)) ([]byte, error) {
	if err := p.requests.Acquire(ctx, 1); err != nil {
		return nil, err
	}
	defer p.requests.Release(1)
	resp, err := request()
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	// With room for the whole body and for the read that finds its end, the buffer never has to grow.
	capacity := max(resp.ContentLength, 0) + bytes.MinRead
	body := bytes.NewBuffer(make([]byte, 0, capacity))
	if _, err := io.Copy(body, resp.Body); err != nil {
		return nil, err
	}
	if resp.StatusCode == http.StatusOK {
		return body.Bytes(), nil
	}
	refused := &refusal{status: resp.StatusCode, body: body.Bytes()}
	if refused.ended() {
		return nil, replica.ErrEnded
	}
	return nil, refused
}

// elections returns the names that the provider lists. It returns [replica.ErrEnded] if the provider answers even
// this request with the end of voting.
func (p provider) elections(ctx context.Context) ([]string, error) {
	body, err := p.read(ctx, func() (*http.Response, error) { return p.live.ListElections(ctx) })
	if err != nil {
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
	body, err := s.readLast(ctx)
	if errors.Is(err, replica.ErrEnded) {
		return 0, err
	}
	refused, isRefusal := errors.AsType[*refusal](err)
	if isRefusal && s.hasVanished(ctx, refused) {
		return 0, fmt.Errorf("%w: the provider does not know it any more", replica.ErrEnded)
	}
	if err != nil {
		return 0, fmt.Errorf("ask for the last number: %w", err)
	}
	last, err := decodeLast(body, s.election)
	if err != nil {
		return 0, fmt.Errorf("the answer with the last number is unusable: %w", err)
	}
	return last, nil
}

func (s source) readLast(ctx context.Context) ([]byte, error) {
	return s.read(ctx, func() (*http.Response, error) { return s.live.GetLastSeqNo(ctx, s.election) })
}

// hasVanished reports whether a refusal means that the election has gone. Any load balancer can
// answer 404 or 410, so it takes a list of elections that is read now, and that lacks this one.
func (s source) hasVanished(ctx context.Context, refused *refusal) bool {
	if refused.status != http.StatusNotFound && refused.status != http.StatusGone {
		return false
	}
	listed, err := s.elections(ctx)
	if err != nil {
		return false
	}
	if !slices.Contains(listed, s.election) {
		return true
	}
	return refused.status == http.StatusGone && s.isStillGone(ctx)
}

// isStillGone asks once more, now that the provider is known to answer. A 410 is the contract's own word for
// the end, but the first may have been the last word of a load balancer that has recovered since.
func (s source) isStillGone(ctx context.Context) bool {
	_, err := s.readLast(ctx)
	refused, isRefusal := errors.AsType[*refusal](err)
	return isRefusal && refused.status == http.StatusGone
}

// Batch ignores how many facts are wanted, because the provider alone sets the size.
func (s source) Batch(ctx context.Context, from, _ int64) ([]evote.Fact, error) {
	body, err := s.read(ctx, func() (*http.Response, error) {
		if s.batchPath == BatchPathEVotings {
			return s.live.GetBatch(ctx, s.election, from)
		}
		return s.draft.GetBatch(ctx, s.election, from)
	})
	refused, isRefusal := errors.AsType[*refusal](err)
	switch {
	case isRefusal && refused.unknownPath():
		return nil, fmt.Errorf("%w to the path %s; is mirror.batch_path right for this service?", err, s.batchPath)
	case isRefusal && refused.pastTheEnd():
		return nil, nil
	case isRefusal && refused.blames(from):
		return nil, &replica.UnusableError{SeqNo: from, Cause: errDamagedAtProvider}
	case errors.Is(err, replica.ErrEnded):
		return nil, err
	case err != nil:
		return nil, fmt.Errorf("fetch the batch from %d: %w", from, err)
	}
	facts, err := decodeBatch(body, s.election, from)
	_, onlyOneFactIsBad := errors.AsType[*replica.UnusableError](err)
	if err != nil && !onlyOneFactIsBad {
		return nil, fmt.Errorf("the batch from %d was not stored: %w", from, err)
	}
	return facts, err
}

// Digest takes a lasting refusal or an unreadable answer to mean that the provider has no digests, since there is
// no telling how another provider answers a path that it does not know.
func (s source) Digest(ctx context.Context, seqNo int64) (evote.Proof, error) {
	body, err := s.read(ctx, func() (*http.Response, error) { return s.live.GetDigest(ctx, s.election, seqNo) })
	_, refused := errors.AsType[*refusal](err)
	switch {
	case refused && !isPermanent(err):
		return evote.Proof{}, fmt.Errorf("%w: %w", replica.ErrDigestFailed, err)
	case refused, errors.Is(err, xroad.ErrAccessDenied):
		return evote.Proof{}, replica.ErrNoDigest
	case errors.Is(err, replica.ErrEnded):
		return evote.Proof{}, err
	case err != nil:
		return evote.Proof{}, fmt.Errorf("ask for the digest at %d: %w", seqNo, err)
	}
	proof, err := decodeDigest(body, s.election, seqNo)
	if err != nil {
		return evote.Proof{}, replica.ErrNoDigest
	}
	return proof, nil
}
