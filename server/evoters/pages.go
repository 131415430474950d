package evoters

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"golang.org/x/sync/singleflight"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	store "github.com/roadside-xroad/roadside/store/evoters"
)

// pageSize is how many facts are encoded and cached together.
const pageSize = 1000

// dialect is what differs between the two contracts below their handlers.
type dialect struct {
	// fromField and seqNoField are the names that errors give to a batch's start and to a digest's number.
	fromField, seqNoField string
	encode                func(*json.Encoder, evote.Fact) error
}

// page holds the facts of consecutive numbers as JSON, each followed by a comma.
type page struct {
	// after is the number before the page's first.
	after   int64
	encoded []byte
	// starts has each number's offset in encoded, and then the length of encoded.
	// A skipped number takes no room.
	starts []int
	// skipped lists the numbers that have no fact.
	skipped []int64
}

// slice returns the facts from first on, up to last or to the first number without a fact, and where they end.
func (p *page) slice(first, last int64) (piece []byte, end int64) {
	end = min(last, p.after+int64(len(p.starts))-1)
	for _, skipped := range p.skipped {
		if skipped >= first {
			end = min(end, skipped-1)
		}
	}
	if end < first {
		return nil, first - 1
	}
	startOffset := p.starts[first-1-p.after]
	endOffset := p.starts[end-p.after]
	return p.encoded[startOffset:endOffset], end
}

// size returns the bytes of memory that the page holds.
func (p *page) size() int {
	const intBytes = 8
	return cap(p.encoded) + intBytes*cap(p.starts)
}

type pageKey struct {
	history *history
	dialect *dialect
	// index counts the pages of a list from 0.
	index int64
}

// after returns the number before the first one of the page.
func (k pageKey) after() int64 { return k.index * pageSize }

// last returns the last number of the page when it is full.
func (k pageKey) last() int64 { return k.after() + pageSize }

// history identifies one version of an election's list, by its address. A list only grows, so there is just one,
// unless the database is put back to an earlier state. The list then gets a new history, and no page of the old
// one is served again.
type history struct {
	// newest is a head that this version is known to have had.
	newest evote.Head
}

// pageCache serves batches from facts that are already encoded. Facts never change, so a full page can be kept, and
// a batch from any number is a few slices of such pages. The least recently used pages go when the cache is over
// its size. The unfinished page at the end of a list is read afresh each time.
type pageCache struct {
	store    *store.Store
	maxBytes int
	loads    singleflight.Group

	mu        sync.Mutex
	bytes     int
	pages     *simplelru.LRU[pageKey, *page]
	histories map[int64]*history
}

func newPageCache(s *store.Store, maxBytes int) *pageCache {
	c := &pageCache{store: s, maxBytes: maxBytes, histories: map[int64]*history{}}
	// The cache is bounded by bytes, not by count. NewLRU fails only for a count below 1.
	c.pages, _ = simplelru.NewLRU(math.MaxInt, func(_ pageKey, evicted *page) { c.bytes -= evicted.size() })
	return c
}

// encodedFacts holds consecutive facts joined by commas, in pieces that must not be changed.
type encodedFacts struct {
	pieces [][]byte
	// last is the number of the last fact, or 0 if there is none.
	last int64
}

// read returns the facts from first to last, but none from a skipped number on. With an error it
// returns the facts before the trouble.
func (c *pageCache) read(
	ctx context.Context, d *dialect, election store.Election, first, last int64,
) (encodedFacts, error) {
	current, err := c.history(ctx, election)
	if err != nil {
		return encodedFacts{}, err
	}
	found := encodedFacts{pieces: make([][]byte, 0, 2)}
	for first <= last && err == nil {
		key := pageKey{history: current, dialect: d, index: (first - 1) / pageSize}
		wanted := min(last, key.last())
		var p *page
		p, err = c.pageWith(ctx, key, election, first, wanted)
		if p == nil {
			break
		}
		piece, end := p.slice(first, wanted)
		if end >= first {
			found.pieces = append(found.pieces, piece)
			found.last = end
		}
		if end < wanted {
			break // The next number is skipped or damaged.
		}
		first = end + 1
	}
	if len(found.pieces) > 0 {
		// Every fact is followed by a comma, which JSON does not allow after the last one.
		final := len(found.pieces) - 1
		piece := found.pieces[final]
		found.pieces[final] = piece[:len(piece)-1]
	}
	return found, err
}

// pageWith returns a page that covers the numbers from first to last, as [pageCache.load] does.
func (c *pageCache) pageWith(
	ctx context.Context, key pageKey, election store.Election, first, last int64,
) (*page, error) {
	if key.last() <= election.Head.SeqNo {
		p, err := c.fullPage(ctx, key, election)
		if _, damaged := errors.AsType[*evote.DamageError](err); !damaged {
			return p, err
		}
	}
	// A damaged page is read piece by piece, since the facts on either side of the damage are sound.
	return c.load(ctx, key.dialect, election, first-1, last)
}

// history returns the version of the election's list that is stored. When the head has moved, one look-up
// shows whether the list still passes through the old head.
func (c *pageCache) history(ctx context.Context, election store.Election) (*history, error) {
	c.mu.Lock()
	known := c.histories[election.ID]
	if known == nil {
		known = &history{newest: election.Head}
		c.histories[election.ID] = known
	}
	newest := known.newest
	c.mu.Unlock()
	if newest == election.Head {
		return known, nil
	}
	stored, _, err := c.store.HeadAt(ctx, election.ID, newest.SeqNo)
	if err != nil {
		return nil, err
	}
	if stored != newest {
		c.forget(election.ID)
		return &history{newest: election.Head}, nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if election.Head.SeqNo > known.newest.SeqNo {
		known.newest = election.Head
	}
	return known, nil
}

// forget drops an election's pages, and the personal data in them.
func (c *pageCache) forget(electionID int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	known := c.histories[electionID]
	if known == nil {
		return
	}
	delete(c.histories, electionID)
	for _, key := range c.pages.Keys() {
		if key.history == known {
			c.pages.Remove(key)
		}
	}
}

// fullPage returns a page from the cache, or loads it. Requests for the same page share one load.
func (c *pageCache) fullPage(ctx context.Context, key pageKey, election store.Election) (*page, error) {
	c.mu.Lock()
	cached, ok := c.pages.Get(key)
	c.mu.Unlock()
	if ok {
		return cached, nil
	}
	loadKey := fmt.Sprintf("%p %p %d", key.history, key.dialect, key.index)
	loaded, err, _ := c.loads.Do(loadKey, func() (any, error) {
		// Other requests may be waiting for this load, so it outlives the one that began it.
		p, err := c.load(context.WithoutCancel(ctx), key.dialect, election, key.after(), key.last())
		if err == nil {
			c.add(key, election.ID, p)
		}
		return p, err
	})
	p, _ := loaded.(*page)
	return p, err
}

// add caches a page, unless its history was forgotten while the page was being loaded.
func (c *pageCache) add(key pageKey, electionID int64, p *page) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.histories[electionID] != key.history || c.pages.Contains(key) {
		return
	}
	c.pages.Add(key, p)
	c.bytes += p.size()
	for c.bytes > c.maxBytes {
		c.pages.RemoveOldest()
	}
}

// load reads the facts numbered from after+1 to last, and checks them against their digests. With an
// [evote.DamageError] it returns a page of the facts before the damage.
func (c *pageCache) load(ctx context.Context, d *dialect, election store.Election, after, last int64) (*page, error) {
	facts, readErr := c.store.CheckedFacts(ctx, election, after, last)
	_, damaged := errors.AsType[*evote.DamageError](readErr)
	if readErr != nil && !damaged {
		return nil, readErr
	}
	buffer := takeBuffer()
	defer returnBuffer(buffer)
	encoder := json.NewEncoder(buffer)
	encoder.SetEscapeHTML(false) // The limit on a body's size assumes that there are no such escapes.
	p := &page{after: after, starts: make([]int, 1, len(facts)+1)}
	for _, fact := range facts {
		for seqNo := after + int64(len(p.starts)); seqNo < fact.SeqNo; seqNo++ {
			p.skipped = append(p.skipped, seqNo)
			p.starts = append(p.starts, buffer.Len())
		}
		if err := d.encode(encoder, fact); err != nil {
			return nil, fmt.Errorf("encode fact %d: %w", fact.SeqNo, err)
		}
		buffer.Bytes()[buffer.Len()-1] = ',' // The comma replaces the encoder's newline.
		p.starts = append(p.starts, buffer.Len())
	}
	p.encoded = bytes.Clone(buffer.Bytes())
	return p, readErr
}

var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

func takeBuffer() *bytes.Buffer {
	buffer, _ := buffers.Get().(*bytes.Buffer)
	return buffer
}

func returnBuffer(buffer *bytes.Buffer) {
	buffer.Reset()
	buffers.Put(buffer)
}
