package mirror

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/format/tabular/xlsxtest"
)

const officialVoters = `"onlinevoters":{"0000.4":{"0068":["15001010023"]}}`

func TestAFinalListReadsAlikeInEveryForm(t *testing.T) {
	t.Parallel()
	want := FinalList{election: "RK_2023", idCodes: []string{"15001010023"}}
	for _, content := range []string{
		`{"election":"RK_2023",` + officialVoters + `}`,
		`{` + officialVoters + `,"electionName":"RK_2023"}`,
		`{"electionName":"RK_2023","eVotingsBatch":{"batchRecords":[{"idCode":"15001010023"}]}}`,
		"Valimiss\xfcndmus;Isikukood\nRK_2023;1,5001010023E+10\n",
		xlsxtest.New(t, []any{"Nimekiri"}, []any{"isikukood", "valimised"}, []any{15001010023, "RK_2023"}).Content(),
	} {
		list, err := ReceiveFinalList(strings.NewReader(content), "")
		require.NoError(t, err, content)
		require.Equal(t, want, list, content)
	}
}

func TestAFinalListOfAnotherElectionOrWithHiddenRowsIsRefused(t *testing.T) {
	t.Parallel()
	const other = `the final list of "KOV_2021", not of RK_2023`
	heading := []any{"idcode"}
	voter := []any{15001010023}
	for _, tc := range []struct{ content, cause string }{
		{`{"electionName":"KOV_2021",` + officialVoters + `}`, other},
		{`{"election":"KOV_2021","election":"RK_2023",` + officialVoters + `}`, "the key election is repeated"},
		{`{"election":"KOV_2021","electionName":"RK_2023",` + officialVoters + `}`, "mixes"},
		{`{"electionname":"KOV_2021","evotersbatch":[{"idcode":"15001010023"}]}`, other},
		{"isikukood,valimised\n15001010023,KOV_2021\n", other},
		{"KOV_2021 lõplik nimekiri\nisikukood\n15001010023\n", other},
		{"15001010034\nisikukood\n15001010023\n", "stands above the header"},
		{xlsxtest.New(t, heading, voter).HideRow(2).Content(), "hidden or filtered out"},
		{xlsxtest.New(t, heading, voter).Sheet("B", voter).HideSheet("B").Content(), "is hidden"},
		{xlsxtest.New(t, heading, voter).Sheet("B", voter).Content(), "lacks the header"},
	} {
		_, err := ReceiveFinalList(strings.NewReader(tc.content), "RK_2023")
		require.ErrorContains(t, err, tc.cause)
	}
}

func TestAFinalListWarnsOfACodeThatNobodyCanHave(t *testing.T) {
	t.Parallel()
	list, err := ReceiveFinalList(strings.NewReader("idcode\n15001010023\n00000000000\n"), "RK_2023")
	require.NoError(t, err)
	require.Len(t, list.idCodes, 2)
	require.Equal(t, 1, list.warnings.Count)
	require.Contains(t, list.warnings.Details[0].String(), "row 3: idcode: nobody can have this code")
}
