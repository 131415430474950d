package demo

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/roadside-xroad/roadside/gen/evotersadmin"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/runninglistnode"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

const (
	electionName = "RK_DEMO"
	// firstVotes are there from the start. With --once they are as many as in a real election.
	firstVotes     = 1000
	firstVotesOnce = 300_000
)

var (
	ehsID  = xroad.ClientID{Instance: "DEMO", MemberClass: "GOV", MemberCode: "10000001", Subsystem: "ehs"}
	vis3ID = xroad.ClientID{Instance: "DEMO", MemberClass: "GOV", MemberCode: "10000002", Subsystem: "vis3"}
)

const ehsConfig = `
evoters:
  allow: [%s]
`

const vis3Config = `
mirror:
  security_server: %s
  certificate: tls.pem
  key: tls.key
  security_server_certificates: [../security-server/tls.pem]
  client: %s
  service: %s
  interval: 250ms`

// runningListSample is EHS, whose list the main node mirrors.
type runningListSample struct {
	*demo
	ehs      *node.Node
	recorder *evotersadmin.ClientWithResponses
	// cast is how many of the invented votes EHS has.
	cast            int64
	mirrorStartedAt time.Time
}

// startCounterparts starts EHS, and returns the main node's section.
func (r *runningListSample) startCounterparts(ctx context.Context) (section string, err error) {
	if err := r.startEHS(ctx); err != nil {
		return "", err
	}
	if err := r.openElection(ctx); err != nil {
		return "", err
	}
	votes := int64(firstVotes)
	if r.once {
		votes = firstVotesOnce
	}
	fmt.Fprintf(r.out, "EHS records %d invented e-votes in election %s.\n", votes, electionName)
	if err := r.castUpTo(ctx, votes); err != nil {
		return "", err
	}
	vis3 := xroadtest.Client{ID: vis3ID, Name: "Demo VIS3", Certificates: xroad.Pins{r.mainKey.Leaf}}
	r.securityServer.AddClient(vis3)
	return fmt.Sprintf(vis3Config, r.securityServer.URL(), vis3ID, ehsID.Service("e-voters-running-list")), nil
}

func (r *runningListSample) startEHS(ctx context.Context) error {
	certificate, err := r.identity("ehs")
	if err != nil {
		return err
	}
	r.ehs, err = r.start(ctx, "ehs", portEHSAdmin, r.xroadSection(portEHSXRoad), fmt.Sprintf(ehsConfig, vis3ID))
	if err != nil {
		return err
	}
	r.securityServer.AddClient(xroadtest.Client{ID: ehsID, Name: "Demo EHS"})
	publishDialect := func(code, base string) error {
		return r.publish(ctx, publication{
			service:     ehsID.Service(code),
			baseURL:     r.ehs.URL(node.XRoadListener) + base,
			providerKey: certificate,
			consumer:    vis3ID,
		})
	}
	if err := publishDialect("e-voters-running-list", "/evoters/v1"); err != nil {
		return err
	}
	return publishDialect("e-votings-running-list", "/xroad/v1")
}

// openElection goes on where an earlier demo in the same folder has stopped.
func (r *runningListSample) openElection(ctx context.Context) error {
	election, err := runninglistnode.Provider(r.ehs).Open(ctx, electionName)
	if err != nil {
		return err
	}
	r.cast = election.LastSeqNo
	authorize := evotersadmin.WithRequestEditorFn(func(_ context.Context, request *http.Request) error {
		request.Header.Set("Authorization", "Bearer "+r.token)
		return nil
	})
	r.recorder, err = evotersadmin.NewClientWithResponses(adminURL(r.ehs)+"/admin/evoters/v1", authorize)
	return err
}

// castUpTo records invented votes through the admin API, as EHS would.
func (r *runningListSample) castUpTo(ctx context.Context, last int64) error {
	const perRequest = 10_000
	for r.cast < last {
		body := newFacts(voters.Votes(r.cast+1, min(last, r.cast+perRequest)))
		params := &evotersadmin.RecordFactsParams{IdempotencyKey: fmt.Sprint("demo-", r.cast)}
		answer, err := r.recorder.RecordFactsWithResponse(ctx, electionName, params, body)
		if err != nil {
			return err
		}
		// A conflict means that somebody is trying out evoters close.
		if answer.JSON409 != nil {
			return nil
		}
		if answer.JSON201 == nil {
			return fmt.Errorf("EHS answered %s: %s", answer.Status(), answer.Body)
		}
		r.cast += answer.JSON201.Added
	}
	return nil
}

func newFacts(votes []evote.Vote) (body evotersadmin.NewFacts) {
	for _, vote := range votes {
		body.Facts = append(body.Facts, evotersadmin.NewFact{
			IDCode:              vote.IDCode,
			VoterName:           vote.VoterName,
			KovCode:             vote.KOVCode,
			ElectoralDistrictNo: vote.District,
		})
	}
	return body
}

// awaitCopy returns once VIS3 has all that was cast.
func (r *runningListSample) awaitCopy(ctx context.Context) error {
	defer r.app.Display.Close()
	for backoff.Sleep(ctx, 10*time.Millisecond) {
		election, err := r.main.DB.Mirror().Election(ctx, electionName)
		state := election.Status.State
		switch {
		case problem.Is(err, problem.NotFound):
		case err != nil:
			return err
		case election.Copy.Head.SeqNo >= r.cast:
			return nil
		case state == evote.Stopped, state == evote.Purged:
			return fmt.Errorf("the copy in %s is %s; use an empty --dir", r.dir, state)
		default:
			r.app.Display.Show("mirroring", election.Copy.Head.SeqNo, r.cast)
		}
	}
	return ctx.Err()
}

type runningListResult struct {
	Election  string  `json:"election"`
	Facts     int64   `json:"facts"`
	Seconds   float64 `json:"seconds"`
	Identical bool    `json:"identical"`
	Digest    string  `json:"digest"`
}

func (r *runningListSample) play(ctx context.Context) (runningListResult, error) {
	fmt.Fprintln(r.out, "VIS3 mirrors them through the stand-in security server, with mutual TLS on both legs.")
	if err := r.awaitCopy(ctx); err != nil {
		return runningListResult{}, err
	}
	elapsed := time.Since(r.mirrorStartedAt).Round(10 * time.Millisecond)
	var original, copied evote.Head
	if err := runninglistnode.Provider(r.ehs).Export(ctx, electionName, hashInto(&original)); err != nil {
		return runningListResult{}, err
	}
	if err := runninglistnode.Mirror(r.main).Export(ctx, electionName, hashInto(&copied)); err != nil {
		return runningListResult{}, err
	}
	fmt.Fprintf(r.out, "Mirrored %d facts in %s. Every stored fact, read back and hashed:\n", copied.SeqNo, elapsed)
	fmt.Fprintf(r.out, "  EHS   %d  %s\n", original.SeqNo, original.Digest)
	fmt.Fprintf(r.out, "  VIS3  %d  %s\n", copied.SeqNo, copied.Digest)
	result := runningListResult{
		Election:  electionName,
		Facts:     copied.SeqNo,
		Seconds:   elapsed.Seconds(),
		Identical: original == copied,
		Digest:    copied.Digest.String(),
	}
	if !result.Identical {
		return result, errors.New("the two copies differ")
	}
	fmt.Fprintln(r.out, "The two copies are identical.")
	return result, nil
}

func hashInto(head *evote.Head) func([]evote.Fact) error {
	return func(facts []evote.Fact) error {
		*head = head.After(facts)
		return nil
	}
}

// keepVoting casts one to three votes at each tick, and prints a line every half minute.
func (r *runningListSample) keepVoting(ctx context.Context) error {
	const ticksPerLine = 150
	for tick := int64(0); backoff.Sleep(ctx, 200*time.Millisecond); tick++ {
		if tick%ticksPerLine == 0 {
			if err := r.printProgress(ctx); err != nil {
				return err
			}
		}
		if err := r.castUpTo(ctx, r.cast+1+tick%3); err != nil {
			return err
		}
	}
	return nil
}

func (r *runningListSample) printProgress(ctx context.Context) error {
	copied, err := r.main.DB.Mirror().Election(ctx, electionName)
	if err != nil {
		return err
	}
	original, err := r.ehs.DB.EVoters().Election(ctx, electionName)
	if err != nil {
		return err
	}
	fmt.Fprintf(r.out, "%s  EHS has %d  VIS3 has %d  (%s)\n",
		time.Now().Format(time.TimeOnly), original.Head.SeqNo, copied.Copy.Head.SeqNo, copied.Status.State)
	return nil
}

func (r *runningListSample) printGuide() {
	const election = "/elections/" + electionName
	const vote = `{"idCode":"10001010013","voterName":"NÄIDIS ESIMENE","kovCode":"0068","electoralDistrictNo":4}`
	throughXRoad := r.curlThroughXRoad(mainParty, vis3ID, ehsID)
	post := r.curlAsOperator() + " -H 'Content-Type: application/json'"
	providerAPI := adminURL(r.ehs) + "/admin/evoters/v1"
	mirrorAPI := adminURL(r.main) + "/admin/mirror/v1"

	fmt.Fprintln(r.out, "\nAsk EHS through X-Road, in either dialect:")
	fmt.Fprintf(r.out, "  %s/e-voters-running-list%s/lastseqno\n", throughXRoad, election)
	fmt.Fprintf(r.out, "  %s/e-votings-running-list%s/evotingsbatchfrom/%d\n", throughXRoad, election, r.cast)
	fmt.Fprintln(r.out, "Record an e-vote at EHS; a repeat with the same key adds nothing:")
	fmt.Fprintf(r.out, "  %s -H 'Idempotency-Key: my-first-vote' -d '%s' %s/facts\n",
		post, `{"facts":[`+vote+`]}`, providerAPI+election)
	fmt.Fprintln(r.out, "Look that voter up at VIS3, and see how far the copy is:")
	fmt.Fprintf(r.out, "  %s -d '%s' %s/lookup\n", post, `{"idCode":"10001010013"}`, mirrorAPI+election)
	fmt.Fprintf(r.out, "  %s %s/status\n", r.curlAsOperator(), mirrorAPI)
	fmt.Fprintf(r.out, "The commands work too, such as: roadside mirror verify %s --config %s\n",
		electionName, r.quoted(mainParty, config.DefaultFile))
}
