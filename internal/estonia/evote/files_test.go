package evote_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

func TestOtherElectionIn(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct{ text, election, want string }{
		{text: "E-hääletanud, KOV_2021", election: "RK_2023", want: "KOV_2021"},
		{text: "RK_2023_E_2", election: "RK_2023", want: "RK_2023_E_2"},
		{text: "Valimised: PROOV_1", election: "RK_2023", want: "PROOV_1"},
		{text: "# election=KOV_2021;;", election: "PROOV", want: "KOV_2021"},
		{text: "valimiste kood TEST2", election: "TEST1", want: "TEST2"},
		{text: "RK 2023", election: "RK_2023_E_2"},
		{text: "Valimised: rk2023", election: "RK_2023"},
		{text: "Valimised: Riigikogu", election: "RK_2023"},
		{text: "Valimised 05.03.2023", election: "RK_2023"},
		{text: "Koostaja: kasutaja_1", election: "RK_2023"},
	} {
		other, found := evote.OtherElectionIn(tc.text, tc.election)
		assert.Equal(t, tc.want, other, tc.text)
		assert.Equal(t, tc.want != "", found, tc.text)
	}
}
