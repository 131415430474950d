package cms

import (
	"bytes"
	"errors"
	"slices"
)

// Peers write BER, of which encoding/asn1 reads only the subset DER. So it is read here, within limits.

const (
	maxDepth = 32
	maxNodes = 200_000
)

const (
	tagOctetString = 0x04
	tagSequence    = 0x30
	tagSet         = 0x31
	constructed    = 0x20
	// tagZero is the context-specific [0], in its primitive form.
	tagZero = 0x80
)

var errBER = errors.New("it is not BER, or is nested too deeply")

// node is one value. Its methods take nil for an absent one.
type node struct {
	tag      byte
	content  []byte
	children []*node
}

func parseBER(data []byte) (*node, error) {
	budget := maxNodes
	root, rest, err := readNode(data, maxDepth, &budget)
	if err != nil || len(rest) > 0 {
		return nil, errBER
	}
	return root, nil
}

func readNode(data []byte, depth int, budget *int) (n *node, rest []byte, err error) {
	const highTag, indefinite = 0x1f, 0x80
	*budget--
	if len(data) < 2 || depth == 0 || *budget < 0 || data[0]&highTag == highTag {
		return nil, nil, errBER
	}
	n = &node{tag: data[0]}
	if data[1] == indefinite && n.tag&constructed != 0 {
		for rest = data[2:]; !bytes.HasPrefix(rest, []byte{0, 0}); {
			if rest, err = n.readChild(rest, depth, budget); err != nil {
				return nil, nil, err
			}
		}
		return n, rest[2:], nil
	}
	content, rest, err := cutContent(data[1:])
	if n.tag&constructed == 0 {
		n.content = content
		return n, rest, err
	}
	for len(content) > 0 && err == nil {
		content, err = n.readChild(content, depth, budget)
	}
	return n, rest, err
}

func (n *node) readChild(data []byte, depth int, budget *int) (rest []byte, err error) {
	child, rest, err := readNode(data, depth-1, budget)
	n.children = append(n.children, child)
	return rest, err
}

// cutContent reads a definite length, and splits what follows it.
func cutContent(data []byte) (content, rest []byte, err error) {
	const longForm, maxLengthBytes = 0x80, 4
	length := int64(data[0])
	rest = data[1:]
	if length >= longForm {
		size := int(length - longForm)
		if size == 0 || size > maxLengthBytes || size > len(rest) {
			return nil, nil, errBER
		}
		length = 0
		for _, b := range rest[:size] {
			length = length<<8 | int64(b)
		}
		rest = rest[size:]
	}
	if length > int64(len(rest)) {
		return nil, nil, errBER
	}
	return rest[:length], rest[length:], nil
}

// at returns the node at a path of indexes; a negative one counts from the end.
func (n *node) at(path ...int) *node {
	for _, index := range path {
		children := n.all()
		if index < 0 {
			index += len(children)
		}
		if index < 0 || index >= len(children) {
			return nil
		}
		n = children[index]
	}
	return n
}

func (n *node) all() []*node {
	if n == nil {
		return nil
	}
	return n.children
}

func (n *node) is(tag byte) bool { return n != nil && n.tag == tag }

// child returns the first child with a tag.
func (n *node) child(tag byte) *node {
	for _, child := range n.all() {
		if child.is(tag) {
			return child
		}
	}
	return nil
}

// octets returns the content of a string, whether or not it was streamed in chunks.
func (n *node) octets() []byte {
	if n == nil {
		return nil
	}
	n.join()
	return n.content
}

// encodeAsSet encodes attributes as they are signed: with the tag of a SET in place of their own.
func (n *node) encodeAsSet() []byte {
	if n == nil {
		return nil
	}
	set := node{tag: tagSet, children: n.children}
	return set.encode()
}

// join makes one string of a string that was streamed in chunks.
func (n *node) join() {
	if n == nil || n.tag&constructed == 0 {
		return
	}
	for _, chunk := range n.children {
		chunk.join()
		n.content = append(n.content, chunk.content...)
	}
	n.tag &^= constructed
	n.children = nil
}

// encode writes definite lengths.
func (n *node) encode() []byte {
	if n == nil {
		return nil
	}
	parts := [][]byte{n.content}
	length := len(n.content)
	for _, child := range n.children {
		encoded := child.encode()
		parts = append(parts, encoded)
		length += len(encoded)
	}
	return slices.Concat(slices.Insert(parts, 0, encodeHeader(n.tag, length))...)
}

// encodeHeader writes a tag and a length. A long length is preceded by the number of its bytes.
func encodeHeader(tag byte, length int) []byte {
	if length <= 0x7f {
		return []byte{tag, byte(length & 0x7f)}
	}
	var digits []byte
	for rest := length; rest > 0; rest >>= 8 {
		digits = slices.Insert(digits, 0, byte(rest&0xff))
	}
	return append([]byte{tag, 0x80 | byte(len(digits)&0x7f)}, digits...)
}
