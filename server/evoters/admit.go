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

// The names of a vote's fields, as its sender knows them.
type fieldNames struct{ idCode, voterName, kovCode, district string }

var apiFields = fieldNames{
	idCode: "idCode", voterName: "voterName", kovCode: "kovCode", district: "electoralDistrictNo",
}

// arrival is a vote as it was sent.
type arrival struct {
	evote.Fact
	row int64
	// rawName is the name before it was cleaned.
	rawName string
	// fromFile is false for a vote of the API.
	fromFile bool
}

// isNumbered is true of a fact from an export, which can hold whatever a collector gave.
func (a arrival) isNumbered() bool { return a.SeqNo != 0 }

// finding is what is wrong with one field, if anything.
type finding struct {
	err error
	// tolerated makes it a warning.
	tolerated bool
}

func (a arrival) checkIDCode() finding {
	if err := evote.CheckIDCode(a.IDCode); err != nil {
		return finding{err: err}
	}
	return finding{err: evote.DoubtIDCode(a.IDCode), tolerated: true}
}

func (a arrival) checkName() finding {
	if err := evote.CheckName(a.VoterName); err != nil {
		// A mirror copies any name that the databases can store.
		storable := !strings.ContainsRune(a.VoterName, 0)
		return finding{err: err, tolerated: a.isNumbered() && storable}
	}
	switch textfile.JudgeName(a.rawName) {
	case textfile.NameGarbled:
		// A file can be mended and imported again, but a vote that the API refuses may be lost.
		return finding{err: errGarbledName, tolerated: !a.fromFile || a.isNumbered()}
	case textfile.NameDoubtful:
		return finding{err: errDoubtfulName, tolerated: true}
	default:
		return finding{}
	}
}

func (a arrival) checkKOVCode() finding {
	if a.fromFile && a.KOVCode == "" && a.District == 0 {
		return finding{} // A collector says so of a voter who is not in the voter list.
	}
	fitsCollector := len(a.KOVCode) <= kovCodeLength && !strings.ContainsFunc(a.KOVCode, unicode.IsControl)
	return finding{err: evote.CheckKOVCode(a.KOVCode), tolerated: a.isNumbered() && fitsCollector}
}

// admit checks a vote and counts it in.
func (sub *submission) admit(vote arrival, names fieldNames, faults *problem.Findings) {
	note := func(field string, found finding) {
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
	note(names.district, finding{err: evote.CheckDistrict(vote.District)})
	sub.content = sub.content.Next(vote.Vote)
}
