package shape

import (
	"fmt"
	"iter"
	"slices"

	"github.com/roadside-xroad/roadside/internal/czech/extract"
)

type limits struct {
	// partRows is the most residents or records that a template is given at once.
	partRows int
	// volumeBytes bounds the XML of a volume, which is the largest of its files.
	volumeBytes int
	pdfBytes    int
}

// A data message holds 20 MB. What is left over is for the seal, and for text that grows by being escaped.
var usualLimits = limits{partRows: 2000, volumeBytes: 17_000_000, pdfBytes: 19_000_000}

// volumeNote is on each volume of several, so that none is taken for the whole.
const volumeNote extract.NoteCode = "volume"

// part is a run of rows from one group, which is a ward or a whole overview. An extract is one empty part.
type part struct {
	ward    *extract.Ward
	records []extract.UseRecord
	// skipped of the group's groupRows come before this part.
	skipped, groupRows int
}

// volume is what goes into one PDF.
type volume struct {
	head        *extract.Document
	parts       []part
	rows, bytes int
}

// volumes yields at least one volume, each with at least one part, unless the wards fail.
func (l limits) volumes(document *extract.Document) iter.Seq2[*volume, error] {
	return func(yield func(*volume, error) bool) {
		number := 1
		current := &volume{head: document}
		for next, err := range l.parts(document) {
			if err != nil {
				yield(nil, err)
				return
			}
			rows, bytes := next.size()
			if len(current.parts) > 0 && current.bytes+bytes > l.volumeBytes {
				current.note("Dokument je pro svůj rozsah rozdělen. Toto je %d. díl a následuje další.", number)
				if !yield(current, nil) {
					return
				}
				number++
				current = &volume{head: document}
			}
			current.parts = append(current.parts, next)
			current.rows += rows
			current.bytes += bytes
		}
		if len(current.parts) == 0 {
			current.parts = []part{{}}
		}
		if number > 1 {
			current.note("Dokument je pro svůj rozsah rozdělen. Toto je %d. a poslední díl.", number)
		}
		yield(current, nil)
	}
}

func (v *volume) note(format string, number int) {
	head := *v.head
	head.Notes = append(slices.Clone(head.Notes), extract.Note{Code: volumeNote, Text: fmt.Sprintf(format, number)})
	v.head = &head
}

func (l limits) parts(document *extract.Document) iter.Seq2[part, error] {
	return func(yield func(part, error) bool) {
		switch {
		case document.Use != nil:
			all := document.Use.Records
			for skipped, records := range runs(all, l.partRows) {
				if !yield(part{records: records, skipped: skipped, groupRows: len(all)}, nil) {
					return
				}
			}
		case document.Wards != nil:
			l.wardParts(document.Wards, yield)
		}
	}
}

func (l limits) wardParts(wards iter.Seq2[extract.Ward, error], yield func(part, error) bool) {
	for ward, err := range wards {
		if err != nil {
			yield(part{}, err)
			return
		}
		for skipped, residents := range runs(ward.Residents, l.partRows) {
			piece := ward
			piece.Residents = residents
			if !yield(part{ward: &piece, skipped: skipped, groupRows: len(ward.Residents)}, nil) {
				return
			}
		}
	}
}

// runs yields rows in runs of a length, each after the number of rows before it. No rows make one empty run.
func runs[Row any](rows []Row, length int) iter.Seq2[int, []Row] {
	return func(yield func(int, []Row) bool) {
		for start := 0; start < max(len(rows), 1); start += length {
			end := min(start+length, len(rows))
			if !yield(start, rows[start:end:end]) {
				return
			}
		}
	}
}

// size returns the part's rows, and about how many bytes of XML they make.
func (p part) size() (rows, bytes int) {
	const markupBytes = 45 // An element's tags and indent take no more than this on average.
	add := func(items ...extract.Item) {
		for _, item := range items {
			bytes += markupBytes + len(item.Text) + len(item.Code)
		}
	}
	for _, r := range p.records {
		add(r.Kind, r.Body, r.Agenda)
		add(r.DataItems...)
		bytes += 4*markupBytes + len(r.Recipient) + len(r.Purpose)
	}
	if p.ward == nil {
		return len(p.records), bytes
	}
	for _, r := range p.ward.Residents {
		add(r.Surname, r.GivenName, r.BirthDate, r.Address)
	}
	return len(p.ward.Residents), bytes + markupBytes
}

// with returns the volume's document with the rows of just these parts.
func (v *volume) with(parts ...part) *extract.Document {
	switch {
	case v.head.Use != nil:
		use := *v.head.Use
		use.Records = nil
		for _, p := range parts {
			use.Records = append(use.Records, p.records...)
		}
		document := *v.head
		document.Use = &use
		return &document
	case v.head.Residents != nil:
		return v.head.WithWards(joinWards(parts)...)
	default:
		return v.head
	}
}

// joinWards puts together again a ward that takes several parts.
func joinWards(parts []part) []extract.Ward {
	var wards []extract.Ward
	for _, p := range parts {
		switch {
		case p.ward == nil:
		case p.skipped > 0 && len(wards) > 0:
			last := &wards[len(wards)-1]
			last.Residents = append(last.Residents, p.ward.Residents...)
		default:
			wards = append(wards, *p.ward)
		}
	}
	return wards
}
