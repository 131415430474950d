package evoters

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"sync"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"golang.org/x/sync/singleflight"

	"github.com/roadside-xroad/roadside/internal/evote"
	store "github.com/roadside-xroad/roadside/store/evoters"
)

// pageSize is how many facts are encoded and cached together.
const pageSize = 1000

// dialect is what differs between the two contracts below their handlers.
type dialect struct {
	fromField, seqNoField string
	encode                func(*json.Encoder, evote.Fact) error
}

// page is consecutive facts as JSON, each followed by a comma.
type page struct {
	encoded []byte
	// starts has each fact's offset, and then the length.
	starts []int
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

// read returns the facts from first to last, joined by commas, in pieces that
// the caller must not change.
func (c *pageCache) read(ctx context.Context, d *dialect, election store.Election, first, last int64) ([][]byte, error) {
	course, err := c.history(ctx, election)
	if err != nil {
		return nil, err
	}
	pieces := make([][]byte, 0, 2)
	for first <= last {
		index := (first - 1) / pageSize
		after, end := index*pageSize, min(last, (index+1)*pageSize)
		var p *page
		if after+pageSize <= election.Head.SeqNo {
			p, err = c.fullPage(ctx, pageKey{course, d, index}, election)
		} else {
			after = first - 1
			p, err = c.load(ctx, d, election, after, end-after)
		}
		if err != nil {
			return nil, err
		}
		pieces = append(pieces, p.encoded[p.starts[first-1-after]:p.starts[end-after]])
		first = end + 1
	}
	final := &pieces[len(pieces)-1]
	*final = (*final)[:len(*final)-1]
	return pieces, nil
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
		p, err := c.load(context.WithoutCancel(ctx), key.dialect, election, key.index*pageSize, pageSize)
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

func (c *pageCache) load(ctx context.Context, d *dialect, election store.Election, after, count int64) (*page, error) {
	facts, err := readFacts(ctx, c.store, election, after, count)
	if err != nil {
		return nil, err
	}
	buffer := takeBuffer()
	defer returnBuffer(buffer)
	encoder := json.NewEncoder(buffer)
	encoder.SetEscapeHTML(false) // The limit on a body's size counts on it.
	starts := make([]int, 1, len(facts)+1)
	for _, fact := range facts {
		if err := d.encode(encoder, fact); err != nil {
			return nil, fmt.Errorf("encode fact %d: %w", fact.SeqNo, err)
		}
		buffer.Bytes()[buffer.Len()-1] = ',' // In place of the encoder's newline.
		starts = append(starts, buffer.Len())
	}
	return &page{encoded: bytes.Clone(buffer.Bytes()), starts: starts}, nil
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
