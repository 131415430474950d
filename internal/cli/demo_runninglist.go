package cli

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/gen/evotersadmin"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/sandbox/voters"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

const (
	demoElection  = "RK_DEMO"
	demoFacts     = 300_000
	demoFirstFill = 1000
)

var (
	demoEHS  = xroad.ClientID{Instance: "DEMO", MemberClass: "GOV", MemberCode: "10000001", Subsystem: "ehs"}
	demoVIS3 = xroad.ClientID{Instance: "DEMO", MemberClass: "GOV", MemberCode: "10000002", Subsystem: "vis3"}
)

const demoEHSConfig = `
evoters:
  allow: [%s]
`

const demoVIS3Config = `
mirror:
  security_server: %s
  certificate: tls.pem
  key: tls.key
  security_server_certificates: [../security-server/tls.pem]
  client: %s
  service: %s
  interval: 250ms`

type runningListDemo struct {
	*demo
	ehs      *node
	recorder *evotersadmin.ClientWithResponses
	// cast is how many of the invented votes EHS has.
	cast int64
	// filledAt is when EHS had its first votes, and VIS3 was started.
	filledAt time.Time
}

// surround starts EHS, and returns the main node's section.
func (r *runningListDemo) surround(ctx context.Context) (section string, err error) {
	if err := r.startEHS(ctx); err != nil {
		return "", err
	}
	fill := int64(demoFirstFill)
	if r.once {
		fill = demoFacts
	}
	fmt.Fprintf(r.out, "EHS records %d invented e-votes in election %s.\n", fill, demoElection)
	r.securityServer.AddClient(xroadtest.Client{ID: demoVIS3, Name: "Demo VIS3", Certificates: xroad.Pins{r.mainKey.Leaf}})
	return fmt.Sprintf(demoVIS3Config, r.securityServer.URL(), demoVIS3, demoEHS.Service("e-voters-running-list")), r.castUpTo(ctx, fill)
}

func (r *runningListDemo) startEHS(ctx context.Context) error {
	certificate, err := r.identity("ehs")
	if err != nil {
		return err
	}
	if r.ehs, err = r.start(ctx, "ehs", portEHSAdmin, fmt.Sprintf(demoXRoadConfig, r.address(portEHSXRoad)), fmt.Sprintf(demoEHSConfig, demoVIS3)); err != nil {
		return err
	}
	r.securityServer.AddClient(xroadtest.Client{ID: demoEHS, Name: "Demo EHS"})
	for code, base := range map[string]string{"e-voters-running-list": "/evoters/v1", "e-votings-running-list": "/xroad/v1"} {
		if err := r.publish(ctx, demoEHS.Service(code), r.ehs.xroad.URL()+base, certificate, demoVIS3); err != nil {
			return err
		}
	}
	election, err := r.ehs.evoters().Open(ctx, demoElection)
	if err != nil {
		return err
	}
	r.cast = election.LastSeqNo
	r.recorder, err = evotersadmin.NewClientWithResponses(r.ehs.admin.URL()+"/admin/evoters/v1",
		evotersadmin.WithRequestEditorFn(func(_ context.Context, req *http.Request) error {
			req.Header.Set("Authorization", "Bearer "+r.token)
			return nil
		}))
	return err
}

// castUpTo records invented votes through the admin API, as EHS would.
func (r *runningListDemo) castUpTo(ctx context.Context, last int64) error {
	const perRequest = 10_000
	for r.cast < last {
		var body evotersadmin.NewFacts
		for _, v := range voters.Votes(r.cast+1, min(last, r.cast+perRequest)) {
			body.Facts = append(body.Facts, evotersadmin.NewFact{IDCode: v.IDCode, VoterName: v.VoterName, KovCode: v.KOVCode, ElectoralDistrictNo: v.District})
		}
		params := &evotersadmin.RecordFactsParams{IdempotencyKey: fmt.Sprint("demo-", r.cast)}
		answer, err := r.recorder.RecordFactsWithResponse(ctx, demoElection, params, body)
		if err != nil {
			return err
		}
		if answer.JSON409 != nil { // Somebody is trying out evoters close.
			return nil
		}
		if answer.JSON201 == nil {
			return fmt.Errorf("EHS answered %s: %s", answer.Status(), answer.Body)
		}
		r.cast += answer.JSON201.Added
	}
	return nil
}

// await returns once VIS3 has all that was cast.
func (r *runningListDemo) await(ctx context.Context) error {
	display := r.app.display
	defer display.Close()
	for backoff.Sleep(ctx, 10*time.Millisecond) {
		election, err := r.main.db.Mirror().Election(ctx, demoElection)
		switch {
		case problem.Is(err, problem.NotFound):
		case err != nil, election.Copy.Head.SeqNo >= r.cast:
			return err
		case slices.Contains([]evote.CopyState{evote.Stopped, evote.Purged}, election.Status.State):
			return fmt.Errorf("the copy in %s is %s; use an empty --dir", r.dir, election.Status.State)
		default:
			display.Show("mirroring", election.Copy.Head.SeqNo, r.cast)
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

func (r *runningListDemo) play(ctx context.Context) (runningListResult, error) {
	fmt.Fprintln(r.out, "VIS3 mirrors them through the stand-in security server, with mutual TLS on both legs.")
	if err := r.await(ctx); err != nil {
		return runningListResult{}, err
	}
	elapsed := time.Since(r.filledAt).Round(10 * time.Millisecond)
	var original, copied evote.Head
	hashInto := func(head *evote.Head) func([]evote.Fact) error {
		return func(facts []evote.Fact) error { *head = head.After(facts); return nil }
	}
	err := errors.Join(r.ehs.evoters().Export(ctx, demoElection, hashInto(&original)), r.main.mirror().Export(ctx, demoElection, hashInto(&copied)))
	if err != nil {
		return runningListResult{}, err
	}
	result := runningListResult{demoElection, copied.SeqNo, elapsed.Seconds(), original == copied, copied.Digest.String()}
	fmt.Fprintf(r.out, "Mirrored %d facts in %s. Every stored fact, read back and hashed:\n", copied.SeqNo, elapsed)
	fmt.Fprintf(r.out, "  EHS   %d  %s\n  VIS3  %d  %s\n", original.SeqNo, original.Digest, copied.SeqNo, copied.Digest)
	if !result.Identical {
		return result, errors.New("the two copies differ")
	}
	fmt.Fprintln(r.out, "The two copies are identical.")
	return result, nil
}

func (r *runningListDemo) keepVoting(ctx context.Context) error {
	for tick := int64(0); backoff.Sleep(ctx, 200*time.Millisecond); tick++ {
		if tick%150 == 0 {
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

func (r *runningListDemo) printProgress(ctx context.Context) error {
	copied, err := r.main.db.Mirror().Election(ctx, demoElection)
	if err != nil {
		return err
	}
	original, err := r.ehs.db.EVoters().Election(ctx, demoElection)
	if err != nil {
		return err
	}
	fmt.Fprintf(r.out, "%s  EHS has %d  VIS3 has %d  (%s)\n", time.Now().Format(time.TimeOnly), original.Head.SeqNo, copied.Copy.Head.SeqNo, copied.Status.State)
	return nil
}

func (r *runningListDemo) printGuide() {
	throughXRoad, admin := r.curlThroughXRoad(mainParty, demoVIS3, demoEHS), r.curlAsOperator()
	post := admin + " -H 'Content-Type: application/json'"
	fmt.Fprintf(r.out, `
Ask EHS through X-Road, in either dialect:
  %[3]s/e-voters-running-list/elections/%[4]s/lastseqno
  %[3]s/e-votings-running-list/elections/%[4]s/evotingsbatchfrom/%[8]d
Record an e-vote at EHS; a repeat with the same key adds nothing:
  %[6]s -H 'Idempotency-Key: my-first-vote' -d '{"facts":[{"idCode":"10001010013","voterName":"NÄIDIS ESIMENE","kovCode":"0068","electoralDistrictNo":4}]}' %[2]s/admin/evoters/v1/elections/%[4]s/facts
Look that voter up at VIS3, and see how far the copy is:
  %[6]s -d '{"idCode":"10001010013"}' %[1]s/admin/mirror/v1/elections/%[4]s/lookup
  %[5]s %[1]s/admin/mirror/v1/status
The commands work too, such as: roadside mirror verify %[4]s --config %[7]s
`, r.main.admin.URL(), r.ehs.admin.URL(), throughXRoad, demoElection, admin, post, r.quoted(mainParty, "roadside.yaml"), r.cast)
}
