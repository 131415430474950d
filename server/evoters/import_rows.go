package evoters

import (
	"strconv"
	"strings"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/problem"
)

var fileFields = fieldNames{
	idCode:    "idcode",
	voterName: "votername",
	kovCode:   "kovcode",
	district:  "electoraldistrictid",
}

// These constants index both [fileColumns] and the cells of a row.
const (
	idCodeCell = iota
	voterNameCell
	kovCodeCell
	districtCell
	seqNoCell
)

var fileColumns = []tabular.Column{
	idCodeCell: {
		Name:      fileFields.idCode,
		Fallbacks: []string{"isikukood", "valija isikukood"},
		Recognize: evote.LooksLikeIDCode,
	},
	voterNameCell: {
		Name:      fileFields.voterName,
		Fallbacks: []string{"valija nimi", "ees- ja perekonnanimi", "ees- ja perenimi", "täisnimi", "nimi"},
	},
	kovCodeCell: {
		Name: fileFields.kovCode,
		Fallbacks: []string{
			"KOV kood", "KOV-i kood", "KOV EHAK-kood", "EHAK-kood", "omavalitsuse kood", "EHAK", "KOV", "omavalitsus",
		},
	},
	districtCell: {
		Name:    fileFields.district,
		Aliases: []string{"electoraldistrictno", "electoraldisctrictid"},
		Fallbacks: []string{
			"valimisringkonna number", "valimisringkonna nr", "ringkonna number", "ringkonna nr",
			"valimisringkond", "ringkond",
		},
	},
	seqNoCell: {Name: "seqno", Fallbacks: []string{"järjenumber"}, Optional: true},
}

// readKOVCode leaves a code that is no number as it is, for the check to judge.
func readKOVCode(cell string) string {
	if strings.EqualFold(cell, evote.KOVForeign) {
		return evote.KOVForeign
	}
	digits, err := tabular.Digits(cell)
	if err != nil {
		return cell
	}
	return tabular.PadCode(digits, kovCodeLength)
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
		// The only possible error is an overflow, which gives the largest number, and the checks refuse that.
		value, _ := strconv.ParseInt(digits(cell, "1"), 10, 64)
		return value
	}
	fact := evote.Fact{Vote: evote.Vote{
		IDCode:    digits(idCodeCell, "00000000000"),
		VoterName: row.Cells[voterNameCell],
		KOVCode:   readKOVCode(row.Cells[kovCodeCell]),
		District:  number(districtCell),
	}}
	if row.Cells[seqNoCell] != "" {
		fact.SeqNo = number(seqNoCell)
		if fact.SeqNo == 0 {
			faults.Add(problem.Detail{Row: row.Number, Field: "seqno", Message: "numbers start at 1" + renumberHint})
		}
	}
	return fact
}
