package evoters

import (
	"context"
	"strconv"
	"strings"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/evote"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/progress"
	"github.com/roadside-xroad/roadside/internal/tabular"
	"github.com/roadside-xroad/roadside/internal/textfile"
)

var fileFields = fieldNames{"idcode", "votername", "kovcode", "electoraldistrictid"}

// The places of the cells in a row.
const (
	idCodeCell = iota
	voterNameCell
	kovCodeCell
	districtCell
	seqNoCell
)

var fileColumns = []tabular.Column{
	idCodeCell:    {Name: fileFields.idCode},
	voterNameCell: {Name: fileFields.voterName},
	kovCodeCell:   {Name: fileFields.kovCode},
	districtCell:  {Name: fileFields.district, Aliases: []string{"electoraldistrictno", "electoraldisctrictid"}},
	seqNoCell:     {Name: "seqno", Optional: true},
}

// ImportOptions are the optional parts of an import.
type ImportOptions struct {
	// Key replaces the default idempotency key, which is the votes themselves.
	Key      string
	Progress progress.Func
}

// Import records a file's votes, all or none. The same votes a second time add
// nothing, however the file was saved or sorted. A seqno column is honoured, never
// renumbered, so an export can be imported again, also after it has grown.
//
// The file is read twice, and never held in memory: once to check it, so that a
// bad one takes no lock, and once to store it.
func (s *Service) Import(ctx context.Context, election string, file *textfile.Text, options ImportOptions) (Recording, error) {
	if err := audit.Record(ctx, audit.ImportVotes, election); err != nil {
		return Recording{}, err
	}
	if _, err := s.store.Election(ctx, election); problem.Is(err, problem.NotFound) {
		return Recording{}, problem.New(problem.NotFound, "%v: open it first", err)
	}
	sub, err := checkFile(ctx, file, options.Progress)
	if err != nil {
		return Recording{}, err
	}
	sub.key = options.Key
	sub.votes = func(yield func(evote.Vote, error) bool) {
		for row, err := range tabular.Rows(file, fileColumns) {
			var fact evote.Fact
			if err == nil {
				fact = readRow(row, new(problem.Findings)) // A new fault changes the fingerprint.
			}
			if !yield(fact.Vote, err) {
				return
			}
		}
	}
	return s.record(ctx, election, sub, func(count int64) { options.Progress.Report("storing", count, sub.content.SeqNo) })
}

func checkFile(ctx context.Context, file *textfile.Text, report progress.Func) (submission, error) {
	const refusal = "nothing was imported"
	sub := submission{unordered: new(multiset)}
	var faults problem.Findings
	var previous int64
	for row, err := range tabular.Rows(file, fileColumns) {
		if unreadable, ok := tabular.Unreadable(err); ok {
			faults.Add(unreadable)
			break
		} else if err != nil {
			return submission{}, err
		}
		fact := readRow(row, &faults)
		if sub.content.SeqNo == 0 {
			sub.firstSeqNo = fact.SeqNo
		} else if (sub.firstSeqNo != 0 || fact.SeqNo != 0) && (sub.firstSeqNo == 0 || fact.SeqNo != previous+1) {
			faults.Add(problem.Detail{Row: row.Number, Field: "seqno", Message: "does not follow the row before" + renumberHint})
		}
		previous = fact.SeqNo
		sub.unordered.add(fact.Vote)
		sub.admit(row.Number, fact.Vote, fileFields, &faults)
		if sub.content.SeqNo%votesPerInsert == 0 {
			if ctx.Err() != nil {
				return submission{}, ctx.Err()
			}
			report.Report("checking", sub.content.SeqNo, 0)
		}
	}
	return sub, faults.Err(refusal)
}

// readRow undoes what spreadsheets do to numbers. In place of a cell that it
// reports, it puts a value that will not be reported again.
func readRow(row tabular.Row, faults *problem.Findings) evote.Fact {
	digits := func(cell int, fallback string) string {
		value, err := tabular.Digits(row.Cells[cell])
		if err != nil {
			faults.Add(problem.Detail{Row: row.Number, Field: fileColumns[cell].Name, Message: err.Error()})
			return fallback
		}
		return value
	}
	number := func(cell int) int64 {
		value, _ := strconv.ParseInt(digits(cell, "1"), 10, 64) // One too large comes back as the largest.
		return value
	}
	fact := evote.Fact{Vote: evote.Vote{IDCode: digits(idCodeCell, "00000000000"), VoterName: row.Cells[voterNameCell], KOVCode: evote.KOVForeign}}
	if !strings.EqualFold(row.Cells[kovCodeCell], evote.KOVForeign) {
		fact.KOVCode = tabular.PadCode(digits(kovCodeCell, "0"), 4)
	}
	fact.District = number(districtCell)
	if row.Cells[seqNoCell] != "" {
		if fact.SeqNo = number(seqNoCell); fact.SeqNo == 0 {
			faults.Add(problem.Detail{Row: row.Number, Field: "seqno", Message: "numbers start at 1" + renumberHint})
		}
	}
	return fact
}
