package console

import (
	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/mirror"
)

func (c *Console) routeFinalList() {
	c.route("GET "+mirroredRoute+"/final-list", auth.Operator, func(v *visit) error {
		return v.confirm(confirmation{
			Question: "Load the final list of " + v.election() + "?", Button: "Load the final list", Back: v.mirroredPath(), TakesFile: true,
			Consequence: "From then on the final list decides who has e-voted, and it replaces any that was loaded before. The running list is kept as history. " +
				"Choose the JSON file that EHS hands over, or a table with an idcode column.",
		})
	})
	c.routeUpload("POST "+mirroredRoute+"/final-list", auth.Operator, mirror.MaxFinalListBytes+maxFormBytes, c.loadFinalList)
	c.route("GET "+mirroredRoute+"/differences", auth.Operator, c.differences)
}

func (c *Console) loadFinalList(v *visit) error {
	file, _, err := v.r.FormFile("file")
	if err != nil {
		return problem.New(problem.BadRequest, "no file was chosen")
	}
	defer file.Close()
	list, err := mirror.ReceiveFinalList(file, v.election())
	if err == nil {
		_, err = c.Mirror.LoadFinalList(v.ctx(), list)
	}
	if err != nil {
		return err
	}
	return v.redirect(v.mirroredPath() + "/differences?done=loaded")
}

// difference is a voter who is in only one of the lists.
type difference struct {
	Number  int64
	IDCode  string
	InFinal bool
}

func (c *Console) differences(v *visit) error {
	r, err := c.Mirror.Reconciliation(v.ctx(), v.election())
	if err != nil {
		return err
	}
	inFinal, inRunning := int64(len(r.OnlyInFinal)), int64(len(r.OnlyInRunning))
	var rows []difference
	for i := v.number("cursor"); i < inFinal+inRunning && len(rows) <= pageSize; i++ {
		if i < inFinal {
			rows = append(rows, difference{i + 1, r.OnlyInFinal[i], true})
		} else {
			rows = append(rows, difference{i + 1, r.OnlyInRunning[i-inFinal], false})
		}
	}
	return v.render(electionPage(v, "differences"), struct {
		Election                                string
		FinalVoters, OnlyInFinal, OnlyInRunning int64
		List                                    list[difference]
	}{r.Election, r.FinalVoters, inFinal, inRunning, paged(v, rows, func(d difference) int64 { return d.Number })})
}
