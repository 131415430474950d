package evote_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

func TestCheckBirthDate(t *testing.T) {
	t.Parallel()
	for _, code := range []string{"15001010023", "50002290000", "89912310000", "10402290000"} {
		require.NoError(t, evote.CheckBirthDate(code), code)
	}
	for _, code := range []string{
		"00000000000", "95001010000", "30002290000", "70002290000", "15013010000", "15004310000", "15001000000", "",
	} {
		require.Error(t, evote.CheckBirthDate(code), code)
	}
}
