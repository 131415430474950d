package evoters

import (
	"errors"
	"strings"
	"unicode"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/problem"
)

const kovCodeLength = 4

var (
	errGarbledName = errors.New("is garbled: the text was opened in a wrong encoding and saved; " +
		"take it again from the original data")
	errDoubtfulName = errors.New("holds what names do not, and may have been damaged by a wrong encoding")
)

// fieldNames are the names of a vote's fields, as its sender knows them.
type fieldNames struct{ idCode, voterName, kovCode, district string }

var apiFields = fieldNames{
	idCode:    "idCode",
	voterName: "voterName",
	kovCode:   "kovCode",
	district:  "electoralDistrictNo",
}

// incomingVote is a vote as it was sent.
type incomingVote struct {
	evote.Fact
	// row is the place of the vote in its file or request.
	row int64
	// rawName is the name before it was cleaned.
	rawName string
	// fromFile is false for a vote of the API.
	fromFile bool
}

// isNumbered reports whether the vote brings its own number. It then comes from an export, which can hold
// whatever a collector gave, so more is tolerated in it.
func (v incomingVote) isNumbered() bool { return v.SeqNo != 0 }

// fieldFault is what is wrong with one field, if anything.
type fieldFault struct {
	err error
	// tolerated is true if the fault is only a warning, and the vote is stored all the same.
	tolerated bool
}

func (v incomingVote) checkIDCode() fieldFault {
	if err := evote.CheckIDCode(v.IDCode); err != nil {
		return fieldFault{err: err}
	}
	return fieldFault{err: evote.DoubtIDCode(v.IDCode), tolerated: true}
}

func (v incomingVote) checkName() fieldFault {
	if err := evote.CheckName(v.VoterName); err != nil {
		// A mirror copies any name that the databases can store.
		storable := !strings.ContainsRune(v.VoterName, 0)
		return fieldFault{err: err, tolerated: v.isNumbered() && storable}
	}
	switch textfile.JudgeName(v.rawName) {
	case textfile.NameGarbled:
		// A file can be mended and imported again, but a vote that the API refuses may be lost.
		return fieldFault{err: errGarbledName, tolerated: !v.fromFile || v.isNumbered()}
	case textfile.NameDoubtful:
		return fieldFault{err: errDoubtfulName, tolerated: true}
	default:
		return fieldFault{}
	}
}

func (v incomingVote) checkKOVCode() fieldFault {
	if v.fromFile && v.KOVCode == "" && v.District == 0 {
		return fieldFault{} // A collector says so of a voter who is not in the voter list.
	}
	fitsCollector := len(v.KOVCode) <= kovCodeLength && !strings.ContainsFunc(v.KOVCode, unicode.IsControl)
	return fieldFault{err: evote.CheckKOVCode(v.KOVCode), tolerated: v.isNumbered() && fitsCollector}
}

// addVote checks a vote's fields, and adds the vote to the submission's count and fingerprint.
func (sub *submission) addVote(vote incomingVote, names fieldNames, faults *problem.Findings) {
	note := func(field string, found fieldFault) {
		if found.err == nil {
			return
		}
		detail := problem.Detail{Row: vote.row, Field: field, Message: found.err.Error()}
		if found.tolerated {
			sub.warnings.Add(detail)
		} else {
			faults.Add(detail)
		}
	}
	note(names.idCode, vote.checkIDCode())
	note(names.voterName, vote.checkName())
	note(names.kovCode, vote.checkKOVCode())
	note(names.district, fieldFault{err: evote.CheckDistrict(vote.District)})
	sub.content = sub.content.Next(vote.Vote)
}
