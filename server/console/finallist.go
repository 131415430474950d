package console

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/mirror"
)

func (c *Console) routeFinalList() {
	const maxBodyBytes = mirror.MaxFinalListBytes + maxFormBytes
	c.route("GET "+mirroredRoute+"/final-list", auth.Operator, func(v *visit) error {
		return v.render(electionPage(v, "final-list"), nil)
	})
	c.routeUpload("POST "+mirroredRoute+"/final-list/compare", auth.Operator, maxBodyBytes, c.compareFinalList)
	c.routeUpload("POST "+mirroredRoute+"/final-list/differences.csv", auth.Operator, maxBodyBytes, c.downloadComparison)
	c.routeUpload("POST "+mirroredRoute+"/final-list", auth.Operator, maxBodyBytes, c.loadFinalList)
	c.route("GET "+mirroredRoute+"/differences", auth.Operator, c.differences)
	c.route("GET "+mirroredRoute+"/differences.csv", auth.Operator, c.downloadDifferences)
	c.routeAction(mirroredRoute+"/unload-final-list", auth.Operator, action{
		describe: func(v *visit) confirmation {
			return confirmation{
				Question: "Unload the final list of " + v.election() + "?", Button: "Unload", Back: v.mirroredPath(),
				Consequence: "Look-ups follow the running list again. To load the final list again, you need its file.",
			}
		},
		do:   func(v *visit) error { return c.Mirror.UnloadFinalList(v.ctx(), v.election()) },
		done: "unloaded",
	})
}

// finalList reads the form's file, or the list that the page of a comparison has sent back. That page
// carries the list, so that no node keeps one that was never confirmed.
func (v *visit) finalList() (mirror.FinalList, error) {
	var upload io.Reader = strings.NewReader(v.r.PostFormValue("list"))
	if !v.r.PostForm.Has("list") {
		file, _, err := v.r.FormFile("file")
		if err != nil {
			return mirror.FinalList{}, problem.New(problem.BadRequest, "no file was chosen")
		}
		defer file.Close()
		upload = file
	}
	nameInFile := strings.TrimSpace(v.r.PostFormValue("election-in-file"))
	list, err := mirror.ReceiveFinalList(upload, cmp.Or(nameInFile, v.election()))
	return list.For(v.election()), err
}

// pendingList is a final list that has been compared, and waits to be confirmed.
type pendingList struct {
	mirror.Comparison
	Table string
	Ended bool
}

func (c *Console) compareFinalList(v *visit) error {
	list, err := v.finalList()
	if err != nil {
		return err
	}
	comparison, err := c.Mirror.SubmitFinalList(v.ctx(), list, mirror.FinalListOptions{DryRun: true})
	if err != nil {
		return err
	}
	election, err := c.Mirror.Election(v.ctx(), v.election())
	if err != nil {
		return err
	}
	pending := pendingList{Comparison: comparison, Table: list.Table(), Ended: election.Status.State == evote.Ended}
	return v.render(electionPage(v, "comparison"), pending)
}

func (c *Console) loadFinalList(v *visit) error {
	list, err := v.finalList()
	if err != nil {
		return err
	}
	options := mirror.FinalListOptions{VotingHasEnded: v.r.PostForm.Has("voting-has-ended")}
	if _, err := c.Mirror.SubmitFinalList(v.ctx(), list, options); err != nil {
		return err
	}
	return v.redirect(v.mirroredPath() + "/differences?done=loaded")
}

func (c *Console) downloadComparison(v *visit) error {
	list, err := v.finalList()
	if err != nil {
		return err
	}
	comparison, err := c.Mirror.SubmitFinalList(v.ctx(), list, mirror.FinalListOptions{DryRun: true})
	if err != nil {
		return err
	}
	return v.downloadAsCSV(comparison)
}

func (c *Console) downloadDifferences(v *visit) error {
	comparison, err := c.Mirror.Comparison(v.ctx(), v.election())
	if err != nil {
		return err
	}
	return v.downloadAsCSV(comparison)
}

func (v *visit) downloadAsCSV(comparison mirror.Comparison) error {
	table := bytes.NewBufferString("idcode,only_in\n")
	for _, code := range comparison.OnlyInFinal {
		fmt.Fprintf(table, "%s,final list\n", code)
	}
	for _, code := range comparison.OnlyInRunning {
		fmt.Fprintf(table, "%s,running list\n", code)
	}
	return v.download("text/csv; charset=utf-8", "differences.csv", table.Bytes())
}

// difference is a voter who is in only one of the lists.
type difference struct {
	Number  int64
	IDCode  string
	InFinal bool
}

type differencesPage struct {
	mirror.Comparison
	List list[difference]
}

func (c *Console) differences(v *visit) error {
	comparison, err := c.Mirror.Comparison(v.ctx(), v.election())
	if err != nil {
		return err
	}
	inFinal := int64(len(comparison.OnlyInFinal))
	total := inFinal + int64(len(comparison.OnlyInRunning))
	var rows []difference
	for i := v.number("cursor"); i < total && len(rows) <= pageSize; i++ {
		if i < inFinal {
			rows = append(rows, difference{Number: i + 1, IDCode: comparison.OnlyInFinal[i], InFinal: true})
		} else {
			rows = append(rows, difference{Number: i + 1, IDCode: comparison.OnlyInRunning[i-inFinal]})
		}
	}
	shown := differencesPage{Comparison: comparison, List: paged(v, rows, func(d difference) int64 { return d.Number })}
	return v.render(electionPage(v, "differences"), shown)
}
