package timestamp

import (
	"encoding/asn1"
	"math/big"
	"testing"

	"github.com/stretchr/testify/require"
)

// FuzzAnswer checks that no answer passes for a stamp without a signature.
func FuzzAnswer(f *testing.F) {
	signedData := asn1.ObjectIdentifier{1, 2, 840, 113549, 1, 7, 2}
	for _, code := range []int{0, 2} {
		status := []any{code, []string{"text"}, asn1.BitString{Bytes: []byte{0x80}, BitLength: 1}}
		content := asn1.RawValue{Class: asn1.ClassContextSpecific, IsCompound: true, Bytes: []byte{0x30, 3, 2, 1, 3}}
		answer, err := asn1.Marshal([]any{status, []any{signedData, content}})
		require.NoError(f, err)
		f.Add(answer)
	}
	f.Fuzz(func(t *testing.T, answer []byte) {
		token, err := grantedToken(answer)
		if err == nil {
			err = (&Client{}).checkToken(token, Request{Nonce: big.NewInt(1)})
		}
		require.Error(t, err)
	})
}
