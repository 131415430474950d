package evoters

import (
	"context"
	"fmt"
	"iter"

	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/progress"
)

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
// The file is read twice, and its rows are never held in memory: once to check
// it, so that a bad one takes no lock, and once to store it.
func (s *Service) Import(
	ctx context.Context, election string, file *textfile.Text, options ImportOptions,
) (Recording, error) {
	if err := audit.Record(ctx, audit.ImportVotes, election); err != nil {
		return Recording{}, err
	}
	_, err := s.store.Election(ctx, election)
	if problem.Is(err, problem.NotFound) {
		return Recording{}, problem.New(problem.ElectionUnknown, "%v: open it first", err)
	}
	sub, err := checkFile(ctx, election, file, options.Progress)
	if err != nil {
		return Recording{}, err
	}
	sub.key = options.Key
	sub.votes = rereadVotes(file)
	total := sub.content.SeqNo
	return s.record(ctx, election, sub, func(count int64) { options.Progress.Report("storing", count, total) })
}

// rereadVotes returns the votes of a file that [checkFile] has passed. It reports no warnings or faults: the check
// has done that, and a file that has changed since is noticed by its fingerprint.
func rereadVotes(file *textfile.Text) iter.Seq2[evote.Vote, error] {
	return func(yield func(evote.Vote, error) bool) {
		table := tabular.Table{Columns: fileColumns, Warn: func(problem.Detail) {}}
		for row, err := range table.Rows(file) {
			var fact evote.Fact
			if err == nil {
				fact = readRow(row, new(problem.Findings))
			}
			if !yield(fact.Vote, err) {
				return
			}
		}
	}
}

// checkFile reads a whole file, and returns it as a submission without its votes. The error lists the faults of
// all rows.
func checkFile(ctx context.Context, election string, file *textfile.Text, report progress.Func) (submission, error) {
	const refusal = "nothing was imported"
	sub := submission{unordered: new(multiset)}
	var faults problem.Findings
	var previous int64
	var hasNames bool
	named := electionCheck{election: election, faults: &faults, warnings: &sub.warnings}
	table := tabular.Table{
		Columns: fileColumns,
		Labels:  evote.ElectionHeadings,
		OnLabel: named.checkLabel,
		OnTitle: named.checkTitle,
		Warn:    sub.warnings.Add,
	}
	for row, err := range table.Rows(file) {
		if unreadable, ok := tabular.Unreadable(err); ok {
			faults.Add(unreadable)
			break
		}
		if err != nil {
			return submission{}, err
		}
		fact := readRow(row, &faults)
		if sub.content.SeqNo == 0 {
			sub.firstSeqNo = fact.SeqNo
		} else if !continuesNumbering(sub.firstSeqNo, previous, fact.SeqNo) {
			const message = "does not follow the row before" + renumberHint
			faults.Add(problem.Detail{Row: row.Number, Field: "seqno", Message: message})
		}
		previous = fact.SeqNo
		hasNames = hasNames || fact.VoterName != ""
		sub.unordered.add(fact.Vote)
		vote := incomingVote{Fact: fact, row: row.Number, rawName: row.Raw[voterNameCell], fromFile: true}
		sub.addVote(vote, fileFields, &faults)
		if sub.content.SeqNo%votesPerInsert == 0 {
			if ctx.Err() != nil {
				return submission{}, ctx.Err()
			}
			report.Report("checking", sub.content.SeqNo, 0)
		}
	}
	// An export may lack a name here and there, but a file that lacks them all has lost its column.
	if sub.firstSeqNo != 0 && sub.content.SeqNo > 1 && !hasNames {
		faults.Add(problem.Detail{Field: fileFields.voterName, Message: "is empty in every row"})
	}
	return sub, faults.Err(refusal)
}

// continuesNumbering reports whether a row's number fits the rows before it. Either no row has a number, which is
// read as 0, or each has the next one.
func continuesNumbering(first, previous, seqNo int64) bool {
	if first == 0 {
		return seqNo == 0
	}
	return seqNo == previous+1
}

// electionCheck refuses a file that names another election than the one it is imported into.
type electionCheck struct {
	election         string
	faults, warnings *problem.Findings
	// lastLabel keeps a column that says the same in each row from being reported for each.
	lastLabel string
}

func (c *electionCheck) checkLabel(row int64, label string) {
	if label == c.election || label == c.lastLabel {
		return
	}
	c.lastLabel = label
	switch {
	case tabular.Fold(label) == tabular.Fold(c.election):
		c.warnings.Add(problem.Detail{Row: row, Field: "election", Message: "is another spelling of " + c.election})
	case evote.CheckElectionName(label) == nil:
		c.refuse(row, label)
	default:
		// Words such as "Riigikogu valimised" are no id, and may well mean this election.
		c.warnings.Add(problem.Detail{Row: row, Field: "election", Message: "is no id; is it " + c.election + "?"})
		c.checkTitle(row, label)
	}
}

func (c *electionCheck) checkTitle(row int64, title string) {
	if other, found := evote.OtherElectionIn(title, c.election); found {
		c.refuse(row, other)
	}
}

func (c *electionCheck) refuse(row int64, other string) {
	message := problem.Mask(fmt.Sprintf("the file names the election %s, not %s", other, c.election))
	c.faults.Add(problem.Detail{Row: row, Message: message})
}
