package runninglistpages_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console/consoletest"
	"github.com/roadside-xroad/roadside/internal/sandbox/ehs"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
)

const (
	finalListPath = electionPath + "/final-list"
	comparePath   = finalListPath + "/compare"
	csvType       = "text/csv; charset=utf-8"
)

// finalList returns EHS's file for the voters of the votes from first to last.
func finalList(election string, first, last int64) string {
	var codes []string
	for _, vote := range voters.Votes(first, last) {
		codes = append(codes, `"`+vote.IDCode+`"`)
	}
	return fmt.Sprintf(`{"election":%q,"onlinevoters":{"0000.1":{"0068":[%s]}}}`, election, strings.Join(codes, ","))
}

// formOf returns what the form on the page of a comparison sends back.
func formOf(comparison consoletest.Response) url.Values {
	return url.Values{"list": {comparison.Find(`(?s)<textarea name="list" hidden>(.*?)</textarea>`)}}
}

func TestFinalListIsComparedLoadedAndUnloaded(t *testing.T) {
	t.Parallel()
	node := startMirror(t)
	node.providerNowHas(ehs.Election{Ended: true})
	operator := node.SignIn(auth.Operator)
	operator.Get(finalListPath).Expect(http.StatusOK, "Compare a final list with RK")
	differences := "idcode,only_in\n" + codeOf(11) + ",final list\n" + codeOf(1) + ",running list\n"

	comparison := operator.Upload(comparePath, finalList("RK", 2, 11), nil).Expect(http.StatusOK,
		"<b>10</b>voters in the final list",
		"<b>1</b>only in the final list",
		"<b>1</b>only in the running list",
	)
	comparison.Lacks("voting-has-ended")
	download := operator.Post(finalListPath+"/differences.csv", formOf(comparison))
	require.Equal(t, differences, download.ExpectDownload(csvType, "differences.csv"))
	operator.Get(electionPath+"/differences").Expect(http.StatusNotFound, "No final list has been loaded")

	loaded := operator.Follow(operator.Post(finalListPath, formOf(comparison)))
	loaded.Expect(http.StatusOK, "The final list is loaded.", codeOf(1), codeOf(11))
	download = operator.Get(electionPath + "/differences.csv")
	require.Equal(t, differences, download.ExpectDownload(csvType, "differences.csv"))
	lookUp(operator, codeOf(1)).Expect(http.StatusOK, "has not e-voted, according to the final list")
	require.Len(t, node.Audited(audit.LoadFinalList), 1)

	unloaded := operator.Confirm(electionPath+"/unload-final-list", "Unload the final list of RK?")
	unloaded.Expect(http.StatusOK, "The final list is unloaded").Lacks("See the differences")
	lookUp(operator, codeOf(1)).Expect(http.StatusOK, "has e-voted, according to the running list")
	require.Len(t, node.Audited(audit.UnloadFinalList), 1)
}

func TestFinalListDecidesOnlyOnceVotingHasEnded(t *testing.T) {
	t.Parallel()
	operator := startMirror(t).SignIn(auth.Operator)
	comparison := operator.Upload(comparePath, finalList("RK", 2, 11), nil)
	form := formOf(comparison.Expect(http.StatusOK, `name="voting-has-ended"`))

	operator.Post(finalListPath, form).Expect(http.StatusSeeOther)
	operator.Get(electionPath).Expect(http.StatusOK, "<b>running list</b>decides look-ups")

	form.Set("voting-has-ended", "on")
	operator.Post(finalListPath, form).Expect(http.StatusSeeOther)
	operator.Get(electionPath).Expect(http.StatusOK, "<b>final list</b>decides look-ups")
}

func TestWrongFinalListIsRefused(t *testing.T) {
	t.Parallel()
	operator := startMirror(t).SignIn(auth.Operator)
	operator.Post(comparePath, nil).Expect(http.StatusBadRequest, "No file was chosen.")
	operator.Upload(comparePath, "a shopping list", nil).Expect(http.StatusBadRequest)

	other := finalList("KOV", 1, 10)
	operator.Upload(comparePath, other, nil).Expect(http.StatusBadRequest, "KOV")
	renamed := operator.Upload(comparePath, other, url.Values{"election-in-file": {" KOV "}})
	renamed.Expect(http.StatusOK, "Load this final list of RK?")
}

func TestDifferencesArePaged(t *testing.T) {
	t.Parallel()
	operator := startMirror(t).SignIn(auth.Operator)
	// The two lists share no voter, so 45 are only in the final list and 10 only in the running list.
	first := operator.Follow(operator.Upload(finalListPath, finalList("RK", 101, 145), nil))
	require.Equal(t, 45, strings.Count(first.Body, `"Only in">the final list</td>`))
	require.Equal(t, 5, strings.Count(first.Body, `"Only in">the running list</td>`))

	second := operator.Get(first.NextPage())
	second.Lacks(`"Only in">the final list</td>`, "The final list is loaded.", "Next page")
	require.Equal(t, 5, strings.Count(second.Body, `"Only in">the running list</td>`))
}
