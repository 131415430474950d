package fais

import (
	"fmt"
	"strconv"

	"github.com/google/uuid"
)

// CallPrefix is a random UUID less its last eight digits, which an item's
// position fills in. So an item has one AgendaZadostId without its being
// stored, and is found by it without an index.
type CallPrefix string

const callPrefixLength = 28

// NewCallPrefix returns a random prefix.
func NewCallPrefix() CallPrefix { return CallPrefix(uuid.NewString()[:callPrefixLength]) }

// CallID returns the AgendaZadostId of the item at a position.
func (p CallPrefix) CallID(position int64) string { return fmt.Sprintf("%s%08x", p, position) }

// NewAnswerID returns an id for one of our answers about the request. It is found as an item's id is, and lies above them all.
func (p CallPrefix) NewAnswerID() string { return p.CallID(int64(uuid.New().ID() | 1<<31)) }

// SplitCallID is the reverse of [CallPrefix.CallID].
func SplitCallID(id string) (prefix CallPrefix, position int64, ok bool) {
	parsed, err := uuid.Parse(id)
	if err != nil {
		return "", 0, false
	}
	id = parsed.String()
	position, err = strconv.ParseInt(id[callPrefixLength:], 16, 64)
	return CallPrefix(id[:callPrefixLength]), position, err == nil
}
