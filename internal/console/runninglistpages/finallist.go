package runninglistpages

import (
	"cmp"
	"io"
	"strings"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/server/mirror"
)

func (p pages) routeFinalList(router *console.Router) {
	const (
		route        = mirroredRoute + "/final-list"
		maxBodyBytes = mirror.MaxFinalListBytes + console.MaxFormBytes
	)
	router.Handle("GET "+route, auth.Operator, showFinalListForm)
	router.HandleUpload("POST "+route+"/compare", auth.Operator, maxBodyBytes, p.compareFinalList)
	router.HandleUpload("POST "+route+"/differences.csv", auth.Operator, maxBodyBytes, p.downloadComparison)
	router.HandleUpload("POST "+route, auth.Operator, maxBodyBytes, p.loadFinalList)
	router.Handle("GET "+mirroredRoute+"/differences", auth.Operator, p.showDifferences)
	router.Handle("GET "+mirroredRoute+"/differences.csv", auth.Operator, p.downloadDifferences)
	router.HandleAction(mirroredRoute+"/unload-final-list", auth.Operator, console.Action{
		Describe: describeUnloading,
		Do:       p.unloadFinalList,
		Done:     finalListUnloaded,
	})
}

func showFinalListForm(r *console.Request) error {
	return r.Render(electionPage(r, "final-list"), nil)
}

// receiveFinalList reads the form's file, or the list that the page of a comparison has sent back. That page
// carries the list, so that no node keeps one that was never confirmed.
func receiveFinalList(r *console.Request) (mirror.FinalList, error) {
	var upload io.Reader = strings.NewReader(r.HTTP.PostFormValue("list"))
	if !r.HTTP.PostForm.Has("list") {
		file, _, err := r.HTTP.FormFile("file")
		if err != nil {
			return mirror.FinalList{}, problem.New(problem.BadRequest, "no file was chosen")
		}
		defer file.Close()
		upload = file
	}
	election := electionOf(r)
	nameInFile := strings.TrimSpace(r.HTTP.PostFormValue("election-in-file"))
	list, err := mirror.ReceiveFinalList(upload, cmp.Or(nameInFile, election))
	return list.For(election), err
}

// comparisonPage shows a final list that has been compared, and waits to be confirmed.
type comparisonPage struct {
	mirror.Comparison
	// Table is the list itself, which the page's form sends back.
	Table string
	// Ended is whether the provider says that voting has ended.
	Ended bool
}

func (p pages) compareFinalList(r *console.Request) error {
	list, err := receiveFinalList(r)
	if err != nil {
		return err
	}
	comparison, err := p.mirror.SubmitFinalList(r.Context(), list, mirror.FinalListOptions{DryRun: true})
	if err != nil {
		return err
	}
	election, err := p.mirror.Election(r.Context(), electionOf(r))
	if err != nil {
		return err
	}
	return r.Render(electionPage(r, "comparison"), comparisonPage{
		Comparison: comparison,
		Table:      list.Table(),
		Ended:      election.Status.State == evote.Ended,
	})
}

// downloadComparison gives the differences of a list that has not been loaded.
func (p pages) downloadComparison(r *console.Request) error {
	list, err := receiveFinalList(r)
	if err != nil {
		return err
	}
	comparison, err := p.mirror.SubmitFinalList(r.Context(), list, mirror.FinalListOptions{DryRun: true})
	if err != nil {
		return err
	}
	return downloadAsCSV(r, comparison)
}

func (p pages) loadFinalList(r *console.Request) error {
	list, err := receiveFinalList(r)
	if err != nil {
		return err
	}
	options := mirror.FinalListOptions{VotingHasEnded: r.HTTP.PostForm.Has("voting-has-ended")}
	if _, err := p.mirror.SubmitFinalList(r.Context(), list, options); err != nil {
		return err
	}
	return r.RedirectWithNotice(mirroredPath(r)+"/differences", finalListLoaded)
}

func describeUnloading(r *console.Request) console.Confirmation {
	return console.Confirmation{
		Question:    "Unload the final list of " + electionOf(r) + "?",
		Consequence: "Look-ups follow the running list again. To load the final list again, you need its file.",
		Button:      "Unload",
		Back:        mirroredPath(r),
	}
}

func (p pages) unloadFinalList(r *console.Request) error {
	return p.mirror.UnloadFinalList(r.Context(), electionOf(r))
}
