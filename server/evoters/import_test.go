package evoters_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/evoters"
)

const header = "idcode,votername,kovcode,electoraldistrictid\n"

func (e *ehs) importFile(election, content, key string) (evoters.Recording, error) {
	file, err := textfile.FromBytes([]byte(content), textfile.Options{CodePages: textfile.Estonian})
	if err != nil {
		return evoters.Recording{}, err
	}
	return e.service.Import(e.t.Context(), election, file, evoters.ImportOptions{Key: key})
}

func TestImportGivesTheSameFactsHoweverTheFileWasSaved(t *testing.T) {
	t.Parallel()
	const plain = header + "10001010013,TÕNU NÄIDIS,0068,4\n20001010025,ÜLLE PROOV,FOREIGN,11\n"
	want := []evote.Fact{
		{SeqNo: 1, Vote: evote.Vote{IDCode: "10001010013", VoterName: "TÕNU NÄIDIS", KOVCode: "0068", District: 4}},
		{SeqNo: 2, Vote: evote.Vote{IDCode: "20001010025", VoterName: "ÜLLE PROOV", KOVCode: "FOREIGN", District: 11}},
	}
	tabbed := strings.NewReplacer(",", "\t", "\n", "\r\n").Replace(plain)
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(tabbed)
	baltic, _ := charmap.Windows1257.NewEncoder().String(plain)
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	for i, content := range []string{
		plain, "\ufeff" + plain, utf16, baltic,
		"sep=;\r\nE-hääletanud\r\n\r\nKovCode; Voter Name ;electoralDistrictNo;IDCODE\r\n" +
			"68; TÕNU NÄIDIS ;4,0;10001010013\r\n;;;\r\nforeign;ÜLLE PROOV;11;20001010025\r\n",
		`[{"idcode":10001010013,"votername":"TÕNU NÄIDIS","kovcode":68,"electoraldistrictid":"4"},
		  {"idcode":"20001010025","votername":"\u00dcLLE PROOV","kovcode":"FOREIGN","electoraldistrictid":11}]`,
		`{"seqNo":1,"idCode":"10001010013","voterName":"TÕNU NÄIDIS","kovCode":"0068","electoralDistrictNo":4}
		 {"seqNo":2,"idCode":"20001010025","voterName":"ÜLLE PROOV","kovCode":"FOREIGN","electoralDistrictNo":11}`,
	} {
		election := fmt.Sprint("E", i)
		e.fill(election, nil)
		recording, err := e.importFile(election, content, "")
		require.NoError(t, err, content)
		require.EqualValues(t, 2, recording.Added)
		recording, err = e.importFile(election, plain, "")
		require.NoError(t, err)
		require.Equal(t, evoters.Recording{Election: election, FirstSeqNo: 1, LastSeqNo: 2}, recording)
		require.Equal(t, want, e.stored(election))
	}
	recording, err := e.importFile("E0", plain, "they really voted again")
	require.NoError(t, err)
	require.EqualValues(t, 3, recording.FirstSeqNo)
}

func TestImportIsAllOrNothing(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	var good strings.Builder
	require.NoError(t, voters.WriteCSV(&good, 1, 6000))
	_, err := e.importFile("RK", good.String(), "")
	require.ErrorContains(t, err, "open it first")

	e.fill("RK", nil)
	_, err = e.importFile("RK", good.String()+"1.00E+10,A,0068,4\n1000101001,,12345,x\n", "")
	want := []string{
		"nothing was imported",
		"  row 6002: idcode: is in scientific notation (like 1.23E+10): a spreadsheet took it for a number and " +
			"dropped digits; format the column as text and export it again from the original data",
		"  row 6003: electoraldistrictid: want digits only",
		"  row 6003: idcode: want 11 digits, got 10 characters",
		"  row 6003: votername: is empty",
		"  row 6003: kovcode: want four digits, or FOREIGN for a voter abroad",
	}
	require.EqualError(t, err, strings.Join(want, "\n"))
	require.Empty(t, e.stored("RK"))

	_, err = e.importFile("RK", good.String(), "")
	require.NoError(t, err)
	require.Equal(t, voters.Facts(1, 6000), e.stored("RK"))
}

func TestImportDoublesNoFileThatWasSortedKeyedOrGrown(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	e.fill("RK", nil)
	var file, grown strings.Builder
	require.NoError(t, errors.Join(voters.WriteCSV(&file, 1, 12), voters.WriteCSV(&grown, 1, 15)))
	_, err := e.importFile("RK", file.String(), "monday")
	require.NoError(t, err)

	rows := strings.SplitAfter(file.String(), "\n")[1:]
	slices.Sort(rows)
	for _, same := range []string{file.String(), header + strings.Join(rows, "")} {
		recording, err := e.importFile("RK", same, "")
		require.NoError(t, err)
		require.Zero(t, recording.Added)
	}
	_, err = e.importFile("RK", grown.String(), "")
	require.ErrorContains(t, err, "begins with the 12 votes that were imported as numbers 1 to 12")
	require.Equal(t, voters.Facts(1, 12), e.stored("RK"))
}

func TestARecordedNameIsStoredAsAnImportWouldStoreIt(t *testing.T) {
	t.Parallel()
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	vote := evote.Vote{IDCode: "10001010013", VoterName: "TO\u0303NU\u00a0NÄIDIS ", KOVCode: "0068", District: 4}
	e.fill("RK", []evote.Vote{vote})
	require.Equal(t, "TÕNU NÄIDIS", e.stored("RK")[0].VoterName)
}

func TestImportHonoursTheFilesNumbers(t *testing.T) {
	t.Parallel()
	numbered := func(facts []evote.Fact) string {
		file := "seqno," + header
		for _, f := range facts {
			file += fmt.Sprintf("%d,%s,%s,%s,%d\n", f.SeqNo, f.IDCode, f.VoterName, f.KOVCode, f.District)
		}
		return file
	}
	e := newEHS(t, testenv.SQLite(t), evoters.Config{})
	e.fill("RK", voters.Votes(1, 3))
	for _, step := range []struct{ first, last, added int64 }{
		{first: 1, last: 5, added: 2},
		{first: 2, last: 3, added: 0},
		{first: 6, last: 6, added: 1},
		{first: 1, last: 6, added: 0},
	} {
		recording, err := e.importFile("RK", numbered(voters.Facts(step.first, step.last)), "")
		require.NoError(t, err)
		want := evoters.Recording{Election: "RK", FirstSeqNo: step.first, LastSeqNo: step.last, Added: step.added}
		require.Equal(t, want, recording)
	}
	changed := voters.Facts(4, 8)
	changed[1].District++
	for content, cause := range map[string]string{
		numbered(changed):            "number 5 differs from the stored fact",
		numbered(voters.Facts(8, 9)): "start at 8, but the election's next is 7",
		numbered(append(voters.Facts(7, 7), voters.Facts(9, 9)...)): "row 3: seqno: does not follow",
	} {
		_, err := e.importFile("RK", content, "")
		require.ErrorContains(t, err, cause)
	}
	require.Equal(t, voters.Facts(1, 6), e.stored("RK"))
}
