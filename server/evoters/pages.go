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
	fromField, seqNoField string
	encode                func(*json.Encoder, evote.Fact) error
}

// page is the facts of consecutive numbers as JSON, each followed by a comma.
type page struct {
	// after is the number before the page's first.
	after   int64
	encoded []byte
	// starts has each number's offset, and then the length. A skipped number takes no room.
	starts  []int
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
	return p.encoded[p.starts[first-1-p.after]:p.starts[end-p.after]], end
}

func (p *page) size() int { return cap(p.encoded) + 8*cap(p.starts) }

type pageKey struct {
	history *history
	dialect *dialect
	index   int64
}

// history stands for one course of an election's list. A list only grows, so
// there is just one, unless the database is put back to an earlier state.
type history struct {
	// newest is a head that this course is known to have had.
	newest evote.Head
}

// pageCache keeps full pages, which never change, up to a number of bytes. The
// unfinished page at the end of a list is read afresh each time.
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
	// Bounded by bytes, not by count; only a count below 1 is an error.
	c.pages, _ = simplelru.NewLRU(math.MaxInt, func(_ pageKey, evicted *page) { c.bytes -= evicted.size() })
	return c
}

// run is consecutive facts joined by commas, in pieces that must not be changed.
type run struct {
	pieces [][]byte
	// last is the number of the last fact, or 0 if there is none.
	last int64
}

// read returns the facts from first to last, but none from a skipped number on. With an error it
// returns the facts before the trouble.
func (c *pageCache) read(ctx context.Context, d *dialect, election store.Election, first, last int64) (run, error) {
	course, err := c.history(ctx, election)
	if err != nil {
		return run{}, err
	}
	found := run{pieces: make([][]byte, 0, 2)}
	for first <= last && err == nil {
		key := pageKey{history: course, dialect: d, index: (first - 1) / pageSize}
		wanted := min(last, (key.index+1)*pageSize)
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
			break
		}
		first = end + 1
	}
	if len(found.pieces) > 0 {
		final := &found.pieces[len(found.pieces)-1]
		*final = (*final)[:len(*final)-1]
	}
	return found, err
}

// pageWith returns a page that covers the numbers from first to last, as [pageCache.load] does.
func (c *pageCache) pageWith(ctx context.Context, key pageKey, election store.Election, first, last int64) (*page, error) {
	if (key.index+1)*pageSize <= election.Head.SeqNo {
		p, err := c.fullPage(ctx, key, election)
		if _, damaged := errors.AsType[*evote.DamageError](err); !damaged {
			return p, err
		}
	}
	// A damaged page is read piece by piece, since the facts on either side of the damage are sound.
	return c.load(ctx, key.dialect, election, first-1, last)
}

// history returns the course that the election's list is on. When the head has
// moved, one look-up shows whether the list still passes through the old one.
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

func (c *pageCache) fullPage(ctx context.Context, key pageKey, election store.Election) (*page, error) {
	c.mu.Lock()
	cached, ok := c.pages.Get(key)
	c.mu.Unlock()
	if ok {
		return cached, nil
	}
	loaded, err, _ := c.loads.Do(fmt.Sprintf("%p %p %d", key.history, key.dialect, key.index), func() (any, error) {
		// Other requests may be waiting for this load, so it outlives the one that began it.
		p, err := c.load(context.WithoutCancel(ctx), key.dialect, election, key.index*pageSize, (key.index+1)*pageSize)
		if err == nil {
			c.add(key, election.ID, p)
		}
		return p, err
	})
	p, _ := loaded.(*page)
	return p, err
}

func (c *pageCache) add(key pageKey, electionID int64, p *page) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.histories[electionID] != key.history || c.pages.Contains(key) {
		return
	}
	c.pages.Add(key, p)
	for c.bytes += p.size(); c.bytes > c.maxBytes; {
		c.pages.RemoveOldest()
	}
}

// load reads the numbers after one and up to another, and checks them against their digests. With an
// [evote.DamageError] it returns a page of the facts before the damage.
func (c *pageCache) load(ctx context.Context, d *dialect, election store.Election, after, last int64) (*page, error) {
	facts, damage := c.store.CheckedFacts(ctx, election, after, last)
	if _, damaged := errors.AsType[*evote.DamageError](damage); damage != nil && !damaged {
		return nil, damage
	}
	buffer := takeBuffer()
	defer returnBuffer(buffer)
	encoder := json.NewEncoder(buffer)
	encoder.SetEscapeHTML(false) // The limit on a body's size counts on it.
	p := &page{after: after, starts: make([]int, 1, len(facts)+1)}
	for _, fact := range facts {
		for seqNo := after + int64(len(p.starts)); seqNo < fact.SeqNo; seqNo++ {
			p.skipped = append(p.skipped, seqNo)
			p.starts = append(p.starts, buffer.Len())
		}
		if err := d.encode(encoder, fact); err != nil {
			return nil, fmt.Errorf("encode fact %d: %w", fact.SeqNo, err)
		}
		buffer.Bytes()[buffer.Len()-1] = ',' // In place of the encoder's newline.
		p.starts = append(p.starts, buffer.Len())
	}
	p.encoded = bytes.Clone(buffer.Bytes())
	return p, damage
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
