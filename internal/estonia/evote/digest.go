package evote

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
)

// Digest is the running hash over a list's facts. The zero value is the digest
// of the empty list. The construction is part of the contracts.
type Digest [sha256.Size]byte

// Head is the end of a list: equal heads mean equal lists.
type Head struct {
	SeqNo  int64
	Digest Digest
}

// Next returns the head after one more vote.
func (h Head) Next(vote Vote) Head {
	var scratch [256]byte // The input of an ordinary vote fits in here, and so needs no allocation.
	input := append(scratch[:0], h.Digest[:]...)
	input = appendNumber(input, h.SeqNo+1)
	for _, text := range [...]string{vote.IDCode, vote.VoterName, vote.KOVCode} {
		input = appendNumber(input, int64(len(text)))
		input = append(input, text...)
	}
	input = appendNumber(input, vote.District)
	return Head{SeqNo: h.SeqNo + 1, Digest: sha256.Sum256(input)}
}

// After returns the head after facts that continue the list.
func (h Head) After(facts []Fact) Head {
	for _, fact := range facts {
		h = h.Next(fact.Vote)
	}
	return h
}

func appendNumber(b []byte, n int64) []byte {
	return binary.BigEndian.AppendUint64(b, uint64(n)) //nolint:gosec // No number in a fact is negative.
}

func (d Digest) String() string { return hex.EncodeToString(d[:]) }

// ParseDigest reads what [Digest.String] writes.
func ParseDigest(s string) (Digest, error) {
	raw, err := hex.DecodeString(s)
	if err != nil || len(raw) != sha256.Size {
		return Digest{}, errors.New("a digest is 64 hexadecimal digits")
	}
	return Digest(raw), nil
}

// Scan implements [database/sql.Scanner].
func (d *Digest) Scan(column any) error {
	raw, ok := column.([]byte)
	if !ok || len(raw) != sha256.Size {
		return fmt.Errorf("a stored digest is %d bytes", sha256.Size)
	}
	*d = Digest(raw)
	return nil
}

// Proof is a source's answer to a request for a digest.
type Proof struct {
	Digest Digest
	// VotingEnded is true if the source still serves the list, but will get no further facts.
	VotingEnded bool
}
