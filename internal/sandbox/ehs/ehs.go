// Package ehs is a stand-in for a running-list provider that is not Roadside:
// in any published spelling, and with the live provider's quirks.
package ehs

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

// Spelling is one published form of the provider's answers.
type Spelling struct {
	// BatchPath is the path segment that asks for a batch.
	BatchPath string
	// Elections, Last, Batch and Fact are the format strings of the JSON.
	Elections, Last, Batch, Fact string
}

// The spellings are those of the live provider, and of the specification's drafts.
var (
	Live = Spelling{
		BatchPath: "evotingsbatchfrom",
		Elections: `{"elections":%s}`,
		Last:      `{"electionName":%q,"lastSeqNo":%d}`,
		Batch:     `{"electionName":%q,"fromSeqNo":%d,"batchMaxSize":%d,"eVotingsBatch":{"batchRecords":%s}}`,
		Fact:      `{"seqNo":%d,"idCode":%q,"voterName":%s,"kovCode":%q,"electoralDistrictNo":%d}`,
	}
	// LiveAsFloats is what a server generated from the official description can send.
	LiveAsFloats = Spelling{
		BatchPath: "evotingsbatchfrom",
		Elections: `{"elections":%s}`,
		Last:      `{"electionName":%q,"lastSeqNo":%d.0}`,
		Batch:     `{"electionName":%q,"fromSeqNo":%d.0,"batchMaxSize":%d.0,"eVotingsBatch":{"batchRecords":%s}}`,
		Fact:      `{"seqNo":%d.0,"idCode":%q,"voterName":%s,"kovCode":%q,"electoralDistrictNo":%de0}`,
	}
	Draft02Examples = Spelling{
		BatchPath: "evotersbatchfrom",
		Elections: `%s`,
		Last:      `{"electionname":%q,"lastseqno":%d}`,
		Batch:     `{"electionname":%q,"fromseqno":%d,"batchmaxsize":%d,"evotersbatch":%s}`,
		Fact:      `{"seqno":%d,"idcode":%q,"votername":%s,"kovcode":%q,"electoraldistrictid":%d}`,
	}
	Draft02OpenAPI = Spelling{
		BatchPath: "evotersbatchfrom",
		Elections: `{"elections":%s}`,
		Last:      `{"electionname":%q,"lastseqno":%d}`,
		Batch:     `{"electionname":%q,"fromseqno":%d,"batchmaxsize":%d,"evotersbatch":{"batchrecords":%s}}`,
		Fact:      `{"seqno":%d,"idcode":%q,"votername":%s,"kovcode":%q,"electoraldisctrictid":%d}`,
	}
	Draft04Prose = Spelling{
		BatchPath: "evotingsbatchfrom",
		Elections: ` { "elections": %s }`,
		Last:      `{"electionname":%q,"lastseqno":%d}`,
		Batch:     `{"electionname":%q,"fromseqno":%d,"batchmaxsize":%d,"evotingsbatch": %s}`,
		Fact:      `{"seqno":%d,"idcode":%q,"votername":%s,"kovcode":%q,"electoraldistrictno":%d}`,
	}
)

// Election is what the provider holds of one election.
type Election struct {
	// Facts are numbered from 1.
	Facts []evote.Fact
	// Hole, if set, is a number that is counted but missing in storage.
	Hole int64
	// Unstored is how many more facts are counted, and then refused as past the end.
	Unstored int
	// Ended makes every call about the election fail with VOTING_END.
	Ended bool
	// CollectorDown makes every call about the election a 500.
	CollectorDown bool
	// Garble, if set, rewrites each batch's body.
	Garble func(string) string
}

// Provider is the stand-in's handler.
type Provider struct {
	Spelling Spelling
	// BatchSizes are used in turn.
	BatchSizes []int
	// Digests adds Roadside's digest endpoint.
	Digests bool
	// DigestFailures is how many requests for a digest get a 500 first.
	DigestFailures int
	// Release19 answers as IVXV 1.9 does, and not as 1.8.2: with other statuses, and with a list
	// that lacks each election whose collector does not answer.
	Release19 bool

	mu        sync.Mutex
	elections map[string]Election
	requests  []string
}

// Set adds or replaces an election.
func (p *Provider) Set(name string, election Election) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.elections == nil {
		p.elections = map[string]Election{}
	}
	p.elections[name] = election
}

// Remove makes an election unknown.
func (p *Provider) Remove(name string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.elections, name)
}

// TakeRequests returns the paths asked for since the last call.
func (p *Provider) TakeRequests() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	requests := p.requests
	p.requests = nil
	return requests
}

func (p *Provider) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	p.mu.Lock()
	p.requests = append(p.requests, r.URL.Path)
	status, body := p.answer(strings.Split(r.URL.Path, "/")[1:])
	p.mu.Unlock()
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.WriteHeader(status)
	fmt.Fprint(w, body)
}

func (p *Provider) listElections() string {
	var entries []string
	for _, name := range slices.Sorted(maps.Keys(p.elections)) {
		election := p.elections[name]
		if p.Release19 && (election.CollectorDown || election.Ended) {
			continue
		}
		entries = append(entries, fmt.Sprintf(`{"name":%q}`, name))
	}
	return fmt.Sprintf(p.Spelling.Elections, "["+strings.Join(entries, ",")+"]")
}

func (p *Provider) offers(operation string) bool {
	return operation == "lastseqno" || operation == p.Spelling.BatchPath || (operation == "digest" && p.Digests)
}

// answer takes the segments of a path: elections, and then perhaps a name, an operation and a number.
func (p *Provider) answer(path []string) (status int, body string) {
	if len(path) == 1 {
		return http.StatusOK, p.listElections()
	}
	name := path[1]
	operation := path[2]
	election, known := p.elections[name]
	number, _ := strconv.Atoi(path[len(path)-1])
	switch {
	case operation == "digest" && p.DigestFailures > 0:
		p.DigestFailures--
		return http.StatusInternalServerError, "{}"
	case !p.offers(operation):
		return http.StatusNotFound, "404 page not found"
	case !known:
		return http.StatusNotFound, fmt.Sprintf(`{"code":"NOT_FOUND","field":"electionId","value":%q}`, name)
	case election.CollectorDown:
		return http.StatusInternalServerError, `{"error":"connection refused"}`
	case election.Ended && p.Release19:
		return http.StatusGone, `{"error":"VOTING_END"}`
	case election.Ended:
		return http.StatusInternalServerError, `{"error":"EHS: VOTING_END"}`
	case operation == "lastseqno":
		return http.StatusOK, fmt.Sprintf(p.Spelling.Last, name, len(election.Facts)+election.Unstored)
	case number > len(election.Facts) && p.Release19:
		return http.StatusBadRequest, `{"error":"BAD_REQUEST"}`
	case number > len(election.Facts):
		return http.StatusInternalServerError, `{"error":"EHS: BAD_REQUEST"}`
	case operation == "digest":
		digest := evote.Head{}.After(election.Facts[:number]).Digest
		return http.StatusOK, fmt.Sprintf(`{"electionName":%q,"seqNo":%d,"digest":"%s"}`, name, number, digest)
	}
	return http.StatusOK, p.batch(name, election, number)
}

func (p *Provider) batch(name string, election Election, from int) string {
	size := 1000
	if len(p.BatchSizes) > 0 {
		size = p.BatchSizes[0]
		p.BatchSizes = append(p.BatchSizes[1:], size)
	}
	var records []string
	for _, f := range election.Facts[from-1:] {
		if f.SeqNo == election.Hole || len(records) == size {
			break
		}
		voterName, _ := json.Marshal(f.VoterName) //nolint:errchkjson // A string cannot fail.
		records = append(records, fmt.Sprintf(p.Spelling.Fact, f.SeqNo, f.IDCode, voterName, f.KOVCode, f.District))
	}
	array := "null"
	if records != nil {
		array = "[" + strings.Join(records, ",") + "]"
	}
	body := fmt.Sprintf(p.Spelling.Batch, name, from, size, array)
	if election.Garble != nil {
		return election.Garble(body)
	}
	return body
}
