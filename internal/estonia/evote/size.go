package evote

import "unicode/utf8"

const (
	// MaxBodyBytes is the specification's limit on an answer: 10 MB.
	MaxBodyBytes = 10_000_000
	// maxTextBytes bounds a fact's name and KOV code together, as JSON. A name
	// that passed CheckName takes at most four bytes a character.
	maxTextBytes = 4*MaxNameLength + 32
	// maxFactBytes adds the keys, the personal code and two 19-digit numbers.
	maxFactBytes = maxTextBytes + 160
	// maxEnvelopeBytes bounds everything around the facts.
	maxEnvelopeBytes = 1000
	// MaxBatchSize is the largest batch that cannot pass MaxBodyBytes.
	MaxBatchSize = (MaxBodyBytes - maxEnvelopeBytes) / maxFactBytes
)

// FitsInBatch reports whether a full batch of such votes stays within [MaxBodyBytes].
func (v Vote) FitsInBatch() bool {
	return jsonSize(v.VoterName)+jsonSize(v.KOVCode) <= maxTextBytes
}

// jsonSize is an upper bound for s in JSON without HTML escapes.
func jsonSize(s string) int {
	size := 0
	for _, r := range s {
		switch {
		case r < ' ', r == '\u2028', r == '\u2029', r == utf8.RuneError:
			size += len(`\u0000`)
		case r == '"', r == '\\':
			size += 2
		default:
			size += utf8.RuneLen(r)
		}
	}
	return size
}
