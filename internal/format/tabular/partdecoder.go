package tabular

import (
	"bufio"
	"encoding/xml"
	"errors"
	"io"

	"golang.org/x/text/encoding/htmlindex"

	"github.com/roadside-xroad/roadside/internal/format/bounded"
	"github.com/roadside-xroad/roadside/internal/problem"
)

// maxTokenBytes bounds a tag or a text in a workbook's XML. A spreadsheet's cell holds at most 32,767 characters.
const maxTokenBytes = 4 * bounded.MiB

// partDecoder reads the XML of a workbook's part. encoding/xml builds each token whole, and a tag
// of many attributes takes ten times its size, so each token is given only so many bytes.
type partDecoder struct {
	decoder *xml.Decoder
	input   *windowReader
}

func newPartDecoder(content io.Reader) *partDecoder {
	// A picture may have any number of bytes before one that looks like markup.
	buffered := bufio.NewReader(content)
	_, err := buffered.ReadSlice('<')
	for errors.Is(err, bufio.ErrBufferFull) {
		_, err = buffered.ReadSlice('<')
	}
	_ = buffered.UnreadByte() // If there was no such byte, the part is found not to be XML either way.
	input := &windowReader{text: buffered}
	decoder := xml.NewDecoder(input)
	decoder.CharsetReader = decodeCharset
	return &partDecoder{decoder: decoder, input: input}
}

func decodeCharset(label string, input io.Reader) (io.Reader, error) {
	charset, err := htmlindex.Get(label)
	if err != nil {
		return nil, err
	}
	return charset.NewDecoder().Reader(input), nil
}

func (d *partDecoder) next() (xml.Token, error) {
	d.input.end = d.input.offset + maxTokenBytes
	token, err := d.decoder.Token()
	if errors.Is(err, errLongLine) {
		const format = "the workbook has a text or a tag over the limit of %d MiB; shorten that cell, or save it as CSV"
		return nil, problem.New(problem.FileUnreadable, format, maxTokenBytes/bounded.MiB)
	}
	if element, ok := token.(xml.StartElement); ok && len(element.Attr) > maxAttributes {
		return nil, errComplexWorkbook()
	}
	return token, err
}

// root returns the name of the first element, or nothing if the part is not XML.
func (d *partDecoder) root() (string, error) {
	for {
		token, err := d.next()
		if problem.Is(err, problem.BadRequest) {
			return "", err
		}
		if err != nil {
			return "", nil //nolint:nilerr // A workbook may hold parts of any kind.
		}
		if element, ok := token.(xml.StartElement); ok {
			return element.Name.Local, nil
		}
	}
}

// walk visits the tokens inside the root element.
func (d *partDecoder) walk(visit func(xml.Token) error) error {
	for depth := 1; depth > 0; {
		token, err := d.next()
		if err != nil {
			return err
		}
		switch token.(type) {
		case xml.StartElement:
			depth++
		case xml.EndElement:
			depth--
		}
		if depth > maxDepth {
			return errMalformed
		}
		if err := visit(token); err != nil {
			return err
		}
	}
	return nil
}
