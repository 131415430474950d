// Package shape makes the files of a form's reply from its data: a PDF through an XSLT template, the XML, and for
// overviews and lists a CSV.
//
// A template turns a <Reply> into the <document> that package pdfdoc lays out. Both are XML, so data stays text.
//
// What is long is cut in two ways. A template gets one part at a time, at most a ward, which keeps libxslt's trees
// small. And the parts are gathered into volumes, each with files of its own, so that every file fits a data message.
package shape

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/czech/pdfdoc"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// ErrTemplate marks a failure that only a change to a template mends. Such an error quotes no data.
var ErrTemplate = errors.New("a template is broken")

// The media types of a reply's files.
const (
	PDF = "application/pdf"
	XML = "application/xml"
	CSV = "text/csv"
)

var extensions = map[string]string{PDF: ".pdf", XML: ".xml", CSV: ".csv"}

// File is a file of a reply. A PDF is not sealed yet.
type File struct {
	Name, MIMEType string
	Content        []byte
}

// fileNames are for Czech readers, in letters that survive any mail program.
var fileNames = map[string]string{
	string(extract.ROBExtract):       "vypis-z-registru-obyvatel",
	string(extract.ROBUse):           "vyuzivani-udaju-v-registru-obyvatel",
	string(extract.ROSPublicExtract): "verejny-vypis-z-registru-osob",
	string(extract.ROSTraderExtract): "neverejny-vypis-z-registru-osob",
	string(extract.ROSUse):           "vyuzivani-udaju-v-registru-osob",
	string(extract.ResidentList):     "prehled-obcanu-podle-okrsku",
	Refusal:                          "zadosti-nelze-vyhovet",
}

// Letterhead is what a PDF says of itself, beside the data. Any field may be empty.
type Letterhead struct {
	// Issuer is the name of the office that seals the document.
	Issuer string
	FormID string
	// ReferenceNumber (číslo jednací) and FileMark (spisová značka) come from the records service.
	ReferenceNumber, FileMark string
	// SenderReference is the asker's own reference number.
	SenderReference string
}

// Shape returns the files of each volume: the PDF, the XML and the CSV, if the product has one.
// It ranges over the wards of a list, and returns an error of theirs as it is.
func (t *Templates) Shape(document *extract.Document, head Letterhead) ([]File, error) {
	name := nameFor(document)
	if t.byName[name] == nil {
		return nil, fmt.Errorf("there is no template for the product %q", name)
	}
	var shaped [][]File
	for volume, err := range t.limits.volumes(document) {
		if err != nil {
			return nil, err
		}
		files, err := t.files(volume, head)
		if err != nil {
			return nil, err
		}
		shaped = append(shaped, files)
	}
	var named []File
	for i, files := range shaped {
		stem := fileNames[name]
		if len(shaped) > 1 {
			stem += fmt.Sprintf("-%d-z-%d", i+1, len(shaped))
		}
		for _, file := range files {
			file.Name = stem + extensions[file.MIMEType]
			named = append(named, file)
		}
	}
	return named, nil
}

func (t *Templates) files(v *volume, head Letterhead) ([]File, error) {
	pdf, err := t.pdf(v, head)
	if err != nil {
		return nil, err
	}
	whole := v.with(v.parts...)
	data, err := writeXML(whole, v.bytes)
	if err != nil {
		return nil, err
	}
	files := []File{{MIMEType: PDF, Content: pdf}, {MIMEType: XML, Content: data}}
	if whole.Use == nil && whole.Residents == nil {
		return files, nil
	}
	table, err := writeCSV(whole)
	return append(files, File{MIMEType: CSV, Content: table}), err
}

// writeXML gives a list a buffer of its expected size, since one that grows would take three times the memory.
func writeXML(document *extract.Document, expectedBytes int) ([]byte, error) {
	if document.Residents == nil {
		return document.XML(), nil
	}
	written := bytes.NewBuffer(make([]byte, 0, expectedBytes))
	list, err := extract.NewListWriter(written, document)
	if err != nil {
		return nil, err
	}
	for _, ward := range document.Residents.Wards {
		if err := list.Add(ward); err != nil {
			return nil, err
		}
	}
	err = list.Finish()
	return written.Bytes(), err
}

func (t *Templates) pdf(v *volume, head Letterhead) ([]byte, error) {
	name := nameFor(v.head)
	file := name + extension
	document := pdfdoc.New()
	for i := range v.parts {
		layout, err := t.byName[name].Transform(v.input(i, head))
		if err != nil {
			return nil, fmt.Errorf("%w: %w", ErrTemplate, err)
		}
		if err := document.Add(bytes.NewReader(layout)); err != nil {
			return nil, fmt.Errorf("%w: %s makes what cannot be laid out: in its result, %w", ErrTemplate, file, err)
		}
		if i == 0 && !showsNotes(layout, v.head.Notes) {
			return nil, fmt.Errorf("%w: %s must show each Note unchanged, in the first part", ErrTemplate, file)
		}
	}
	pdf := document.Finish()
	if len(pdf) > t.limits.pdfBytes {
		return nil, fmt.Errorf("%w: %s makes a PDF of %d bytes, too large for a data message; let it print less",
			ErrTemplate, file, len(pdf))
	}
	return pdf, nil
}

// showsNotes reports whether a layout has the notes, without which the data would mislead.
func showsNotes(layout []byte, notes []extract.Note) bool {
	root, _ := xmldoc.Parse(layout) // It has just been laid out, and an absent root holds no note.
	var text strings.Builder
	for element := range root.Walk() {
		text.WriteString(element.RawText())
	}
	isMissing := func(note extract.Note) bool { return !strings.Contains(text.String(), note.Text) }
	return !slices.ContainsFunc(notes, isMissing)
}

// input returns what a template is given for a part.
func (v *volume) input(index int, head Letterhead) []byte {
	p := v.parts[index]
	w := new(xmldoc.Writer).Open("Reply")
	for _, field := range [][2]string{
		{"Issuer", head.Issuer},
		{"FormId", head.FormID},
		{"ReferenceNumber", head.ReferenceNumber},
		{"FileMark", head.FileMark},
		{"SenderReference", head.SenderReference},
	} {
		w.Raw("\n").Optional(field[0], field[1])
	}
	w.Raw("\n").Element("Part", "",
		"first", strconv.FormatBool(index == 0),
		"last", strconv.FormatBool(index == len(v.parts)-1),
		"skipped", strconv.Itoa(p.skipped),
		"rows", strconv.Itoa(p.groupRows),
		"total", strconv.Itoa(v.rows),
	)
	data := bytes.TrimPrefix(v.with(p).XML(), []byte(xmldoc.Declaration))
	return w.Raw("\n").Raw(string(data)).Bytes()
}
