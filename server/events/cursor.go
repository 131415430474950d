package events

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/base64"
	"encoding/binary"

	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/events"
)

// placeBytes is the size of a position and its mark.
const placeBytes = 16

// startAfresh is the remedy for every cursor that cannot be continued.
const startAfresh = "take a new cursor with start=now, and then read the state of all that you still wait for"

// cursors turns places into the texts that callers hold. A position counts everybody's events, so it is encrypted.
// The nonce is random, so that two cursors do not even show whether the position has moved.
type cursors struct{ cipher cipher.AEAD }

func newCursors(secret []byte) (cursors, error) {
	block, err := aes.NewCipher(secret)
	if err != nil {
		return cursors{}, err
	}
	sealer, err := cipher.NewGCMWithRandomNonce(block)
	return cursors{cipher: sealer}, err
}

func (c cursors) seal(place store.Place) string {
	plain, _ := binary.Append(nil, binary.BigEndian, place) // A struct of integers always has an encoding.

	sealed := c.cipher.Seal(nil, nil, plain, nil) //nolint:gosec // This cipher draws its own nonce, and takes none.
	return base64.RawURLEncoding.EncodeToString(sealed)
}

func (c cursors) open(cursor string) (place store.Place, err error) {
	sealed, err := base64.RawURLEncoding.DecodeString(cursor)
	if err != nil || len(sealed) != placeBytes+c.cipher.Overhead() {
		const message = "cursor: this is no whole cursor; send that of the last answer exactly as it came, or none"
		return place, problem.New(problem.CursorInvalid, message).At("cursor")
	}
	plain, err := c.cipher.Open(nil, nil, sealed, nil)
	if err != nil {
		return place, problem.New(problem.CursorUnknown, "this database has not made the cursor; "+startAfresh)
	}
	_, err = binary.Decode(plain, binary.BigEndian, &place)
	return place, err
}
