package fais

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/google/uuid"
)

// CallPrefix is a random UUID less its last eight digits, which an item's position fills in. Each further
// call for the item counts up the prefix's last four digits. So every call has an AgendaZadostId of its
// own without that being stored, and its item is found by it without an index.
type CallPrefix string

const (
	callPrefixLength = 28
	// callStemLength is the length of the part of a prefix that all calls of a request share.
	callStemLength = 24
)

// NewCallPrefix returns a random prefix.
func NewCallPrefix() CallPrefix { return CallPrefix(uuid.NewString()[:callPrefixLength]) }

// CallID returns the AgendaZadostId of the first call for the item at a position.
func (p CallPrefix) CallID(position int64) string { return fmt.Sprintf("%s%08x", p, position) }

// ForAttempt returns the prefix of the ids that items have in an attempt, which is counted from 1.
func (p CallPrefix) ForAttempt(attempt int) CallPrefix {
	if attempt <= 1 {
		return p
	}
	first, _ := strconv.ParseUint(string(p[callStemLength:]), 16, 16) // A prefix is hexadecimal.
	return CallPrefix(fmt.Sprintf("%s%04x", p[:callStemLength], (int(first)+attempt-1)&0xffff))
}

// Bounds returns the least and the greatest prefix that a request can have if p is that of one of its attempts.
func (p CallPrefix) Bounds() (least, greatest CallPrefix) {
	if len(p) != callPrefixLength {
		return p, p
	}
	stem := p[:callStemLength]
	return stem + "0000", stem + "ffff"
}

// NewAnswerID returns an id for one of our answers about the request.
// It is found as an item's id is, and lies above them all.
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

// CallIDOf returns the AgendaZadostId of the call that gave the item at a position its result.
func (r Request) CallIDOf(position int64, result Result) string {
	return cmp.Or(result.CallID, r.CallPrefix.CallID(position))
}
