package evoters_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/format/tabular/xlsxtest"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/evoters"
)

const (
	csvRow     = "15001010023,JÜRI NÄIDIS,0068,4"
	jsonFields = `"idCode":"15001010023","voterName":"JÜRI NÄIDIS","kovCode":"0068","electoralDistrictNo":4`
	jsonRecord = "{" + jsonFields + "}"
)

var (
	sheetHeader = []any{"Isikukood", "Nimi", "KOV", "Ringkond"}
	sheetRow    = []any{15001010023, "JÜRI NÄIDIS", 68, 4}
	otherRow    = []any{"15001010034", "ÕIE NÄIDIS", "0305", "10"}
)

func TestImportTakesTheseQuietly(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	e.fill("RK_2023", nil)
	want := []evote.Fact{
		{SeqNo: 1, Vote: evote.Vote{IDCode: "15001010023", VoterName: "JÜRI NÄIDIS", KOVCode: "0068", District: 4}},
	}
	for _, content := range []string{
		"isikukood,nimi,kov,ringkond\n" + csvRow,
		"Järjenumber,Isikukood,Valija nimi,EHAK-kood,Valimisringkond\n1," + csvRow,
		"ï»¿isikukood,nimi,KOV kood,ringkonna number,KOV,ringkond\n" + csvRow + ",Anija vald,Harju",
		"nimi,idcode,votername,kovcode,electoraldistrictid,isikukood\nx," + csvRow + ",x",
		header + "1.5001010023E+10,JÜRI NÄIDIS,68,4",
		"RK 2023 (pärast KOV_2021)\nelection," + header + "RK_2023," + csvRow,
		"Valimised:;RK_2023;;\n" + header + csvRow,
		"Valimised,12.03.2023\n" + header + csvRow,
		`{"electionName":"RK_2023","nimi":"x","eVotingsBatch":{"batchRecords":[` + jsonRecord + `]}}`,
		`{"kov":{"nimi":"Anija"},"nimi":"x",` + jsonFields + `,"election":null}`,
		`{"nimi":"JÜRI NÄIDIS","sildid":[],"isikukood":1.5001010023e10,"kov":68,"ringkond":4}`,
		xlsxtest.New(t, []any{"RK_2023"}, sheetHeader, sheetRow).Sheet("Notes", []any{"Rows:", 1}).Content(),
	} {
		recording, err := e.importFile("RK_2023", content, "")
		require.NoError(t, err, content)
		require.Empty(t, recording.Warnings.Details, content)
		require.EqualValues(t, 1, recording.LastSeqNo, content)
		require.Equal(t, want, e.stored("RK_2023"), content)
	}
}

func TestImportRefusesAFileThatNamesAnotherElection(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	e.fill("RK_2023", nil)
	for _, content := range []string{
		"election," + header + "RK_2023," + csvRow + "\n," + csvRow + "\nKOV_2021," + csvRow,
		"election,Valimissündmus," + header + "RK_2023,KOV_2021," + csvRow,
		"valimised," + header + "valimised KOV_2021," + csvRow,
		"E-hääletanud, KOV_2021\n" + header + csvRow,
		`{"electionname":"KOV_2021","evotersbatch":[` + jsonRecord + `]}`,
		`{"eVotingsBatch":{"batchRecords":[` + jsonRecord + `]},"electionName":"KOV_2021"}`,
		`{"electionName":"RK_2023","b":[` + jsonRecord + "]}\n" + `{"electionName":"KOV_2021","b":[]}`,
		`{"election":{"name":"KOV_2021","facts":[` + jsonRecord + `]}}`,
		jsonRecord + `{"electionId":"KOV_2021",` + jsonFields + `}`,
		`[{` + jsonFields + `,"source":{"election":"KOV_2021"}}]`,
		xlsxtest.New(t, sheetHeader, sheetRow).Sheet("Info", []any{"Valimised:", "KOV_2021"}).Content(),
		xlsxtest.New(t, sheetHeader, sheetRow).Sheet("Info", []any{"election", "rows"}, []any{"KOV_2021", 1}).Content(),
		xlsxtest.New(t).Sheet("KOV_2021", sheetHeader, sheetRow).Content(),
		xlsxtest.New(t, append(sheetHeader, "Valimised"), append(sheetRow, "KOV_2021")).Content(),
	} {
		_, err := e.importFile("RK_2023", content, "")
		require.ErrorContains(t, err, "names the election KOV_2021, not RK_2023", content)
	}
	require.Empty(t, e.stored("RK_2023"))
}

func TestImportRefusesWhatItWouldStoreWrongOrLeaveOut(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	e.fill("RK", nil)
	for _, tc := range []struct{ content, cause string }{
		{header + "15001010023,JÃœRI NÃ„IDIS,0068,4", "row 2: votername: is garbled"},
		{header + "15001010023,JÜRI NÄIDIS,,4", "row 2: kovcode"},
		{"seqno," + header + "1,15001010023,,0068,4\n2,15001010034,,0305,10", "votername: is empty in every row"},
		{csvRow + "\n" + header + csvRow, "row 1: it holds data, but stands above the header"},
		{xlsxtest.New(t, otherRow, sheetHeader, sheetRow).Content(), "row 1: it holds data"},
		{
			xlsxtest.New(t, sheetHeader, sheetRow).Sheet("More", otherRow).Content(),
			"sheet 2 of the workbook holds rows",
		},
	} {
		_, err := e.importFile("RK", tc.content, "")
		require.ErrorContains(t, err, tc.cause)
	}
	require.Empty(t, e.stored("RK"))
}

func TestImportWarns(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	hiddenSheet := xlsxtest.New(t, sheetHeader, sheetRow).Sheet("Old", sheetHeader, otherRow).HideSheet("Old")
	for i, tc := range []struct{ content, warning string }{
		{"election," + header + "e_0," + csvRow, "another spelling of E0"},
		{"valimised," + header + "Riigikogu valimised," + csvRow, "is no id"},
		{header + "00000000000,JÜRI NÄIDIS,0068,4", "row 2: idcode: nobody can have this code"},
		{header + "15001010023,J\x9aRI N\x8eIDIS,0068,4", "row 2: votername: holds what names do not"},
		{header + "15001010023,MAÅ\u00a0A PROOV,0068,4", "row 2: votername: holds what names do not"},
		{"seqno," + header + "1,15001010023,JÃœRI,0068,4", "row 2: votername: is garbled"},
		{"seqno," + header + "1,15001010023,,,0", "row 2: votername: is empty"},
		{"seqno," + header + "1,15001010023,J\ufffdRI,0068,4", "row 2: votername: has a letter that was lost"},
		{"seqno," + header + "1,15001010023,JÜRI NÄIDIS,,4", "row 2: kovcode"},
		{xlsxtest.New(t, sheetHeader, sheetRow).HideRow(2).Content(), "row 2: is hidden or filtered out"},
		{hiddenSheet.Content(), "sheet 2 is hidden, and its rows were not read"},
	} {
		election := fmt.Sprint("E", i)
		e.fill(election, nil)
		recording, err := e.importFile(election, tc.content, "")
		require.NoError(t, err, tc.warning)
		require.EqualValues(t, 1, recording.Added, tc.warning)
		require.Len(t, recording.Warnings.Details, 1, tc.warning)
		require.Contains(t, recording.Warnings.Details[0].String(), tc.warning)
	}
}

func TestAnExportWithANamelessFactCanBeImported(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	e.fill("RK", nil)
	recording, err := e.importFile("RK", "seqno,"+header+"1,"+csvRow+"\n2,15001010034,,0305,10", "")
	require.NoError(t, err)
	require.EqualValues(t, 2, recording.Added)
	require.Equal(t, "row 3: votername: is empty", recording.Warnings.Details[0].String())
}

func TestRecordWarnsOfAGarbledNameButKeepsTheVote(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	e.fill("RK", nil)
	vote := evote.Vote{IDCode: "15001010023", VoterName: "JÃœRI", KOVCode: "0068", District: 4}
	recording, err := e.service.Record(t.Context(), "RK", "key", []evote.Vote{vote})
	require.NoError(t, err)
	require.EqualValues(t, 1, recording.Added)
	require.Equal(t, 1, recording.Warnings.Count)
}
