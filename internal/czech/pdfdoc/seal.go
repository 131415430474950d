package pdfdoc

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/pki/cms"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
)

// A signature's place in the file is fixed before it is made, so these many bytes are kept free beside its chain.
const (
	signatureRoom = 3 << 10
	timeStampRoom = 16 << 10
)

// ErrNoTimeStamp reports that the time-stamp service is away, or that its answer is wrong. Try again later.
//
// An outbox keeps the text as the cause of a delay, and concerns find it there, so its wording never changes.
var ErrNoTimeStamp = errors.New("no time stamp")

// Seal is the key of an electronic seal (elektronická pečeť).
type Seal keys.Key

// Owner returns the name in the seal's certificate.
func (s Seal) Owner() string {
	subject := s.Chain[0].Subject
	return cmp.Or(strings.Join(subject.Organization, ", "), subject.CommonName)
}

// Apply is [Sealer.Seal] without a time stamp.
func (s Seal) Apply(document []byte) ([]byte, error) {
	return Sealer{Key: s}.Seal(context.Background(), document)
}

// Sealer seals documents by PAdES (ETSI EN 319 142-1). It may be used by many goroutines.
type Sealer struct {
	Key Seal
	// TimeStamp returns an RFC 3161 token over the data. With it the level is B-T, and without it B-B.
	TimeStamp func(ctx context.Context, data []byte) (token []byte, err error)
}

// Seal returns a copy of a document with a signature over all of it.
// If there is a time-stamp service, the result has its stamp, or else the error is [ErrNoTimeStamp].
func (s Sealer) Seal(ctx context.Context, document []byte) ([]byte, error) {
	now := time.Now()
	certificate := s.Key.Chain[0]
	if now.Before(certificate.NotBefore) || now.After(certificate.NotAfter) {
		return nil, fmt.Errorf("the seal's certificate is valid only from %s to %s",
			certificate.NotBefore.Format(time.DateOnly), certificate.NotAfter.Format(time.DateOnly))
	}
	sealed, err := addSignatureField(document, s.Key.Owner(), now, s.room())
	if err != nil {
		return nil, fmt.Errorf("seal the document: %w", err)
	}
	signature, err := cms.SignDetached(keys.Key(s.Key), sealed.before(), sealed.after())
	if err != nil {
		return nil, fmt.Errorf("seal the document: %w", err)
	}
	if err := s.stamp(ctx, signature); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrNoTimeStamp, err)
	}
	encoded := signature.Encode()
	if len(encoded) > s.room() {
		return nil, errors.New("seal the document: the signature is too large; use a smaller key")
	}
	hex.Encode(sealed.digits(), encoded)
	return sealed.file, nil
}

func (s Sealer) room() int {
	room := signatureRoom
	for _, certificate := range s.Key.Chain {
		room += len(certificate.Raw)
	}
	if s.TimeStamp != nil {
		room += timeStampRoom
	}
	return room
}

func (s Sealer) stamp(ctx context.Context, signature *cms.Signature) error {
	if s.TimeStamp == nil {
		return nil
	}
	token, err := s.TimeStamp(ctx, signature.Value())
	if err != nil {
		return err
	}
	if len(token) > timeStampRoom {
		return fmt.Errorf("the service's stamp has %d bytes, and there is room for %d", len(token), timeStampRoom)
	}
	return signature.AddTimeStamp(token)
}
