package amqpbroker

import (
	"encoding/binary"
	"errors"
)

// The format codes of AMQP 1.0, section 1.6, that the broker tells apart.
const (
	codeDescribed  = 0x00
	codeNull       = 0x40
	codeTrue       = 0x41
	codeFalse      = 0x42
	codeUbyte      = 0x50
	codeSmallUlong = 0x53
	codeUshort     = 0x60
	codeUint       = 0x70
	codeBinary32   = 0xb0
	codeString32   = 0xb1
	codeSymbol32   = 0xb3
	codeList8      = 0xc0
	codeList32     = 0xd0
	codeArray32    = 0xf0
)

var errMalformed = errors.New("a frame is malformed")

// value is a value that has been read. Its content is interpreted only when it is asked for.
type value struct {
	descriptor uint32
	code       byte
	content    []byte
}

// readValue returns the first value in data, and what follows it.
func readValue(data []byte) (first value, rest []byte, err error) {
	if len(data) == 0 || data[0] != codeDescribed {
		return readPrimitive(data)
	}
	descriptor, rest, err := readPrimitive(data[1:])
	if err != nil {
		return value{}, nil, err
	}
	first, rest, err = readPrimitive(rest)
	first.descriptor = descriptor.number()
	return first, rest, err
}

// readPrimitive needs no table of types, since the upper half of a format code gives the width.
func readPrimitive(data []byte) (first value, rest []byte, err error) {
	const firstFixed, firstVariable = 0x4, 0xa
	if len(data) == 0 || data[0]>>4 < firstFixed {
		return value{}, nil, errMalformed
	}
	code := data[0]
	rest = data[1:]
	var size int
	if category := code >> 4; category < firstVariable {
		size = []int{0, 1, 2, 4, 8, 16}[category-firstFixed]
	} else {
		width := sizeWidth(code)
		if len(rest) < width {
			return value{}, nil, errMalformed
		}
		size = int(value{content: rest[:width]}.number())
		rest = rest[width:]
	}
	if size < 0 || size > len(rest) {
		return value{}, nil, errMalformed
	}
	return value{code: code, content: rest[:size]}, rest[size:], nil
}

// sizeWidth is how many bytes the size takes in a value of variable width, and the count in a list.
func sizeWidth(code byte) int {
	if code>>4%2 == 0 {
		return 1
	}
	return 4
}

func (v value) isNull() bool { return v.code == codeNull }

func (v value) isTrue() bool { return v.code == codeTrue || v.number() == 1 }

func (v value) text() string { return string(v.content) }

func (v value) number() (number uint32) {
	for _, digit := range v.content {
		number = number<<8 | uint32(digit)
	}
	return number
}

// field returns a list's item. One that is left out or cannot be read is null.
func (v value) field(index int) value {
	isList := v.code == codeList8 || v.code == codeList32
	if !isList || len(v.content) < sizeWidth(v.code) {
		return value{code: codeNull}
	}
	var item value
	rest := v.content[sizeWidth(v.code):]
	for range index + 1 {
		var err error
		if item, rest, err = readValue(rest); err != nil {
			return value{code: codeNull}
		}
	}
	return item
}

// encoded is a value that is ready to be sent.
type encoded []byte

var null = encoded{codeNull}

func boolean(isTrue bool) encoded {
	if isTrue {
		return encoded{codeTrue}
	}
	return encoded{codeFalse}
}

func ubyte(number byte) encoded { return encoded{codeUbyte, number} }

func ushort(number uint16) encoded { return binary.BigEndian.AppendUint16(encoded{codeUshort}, number) }

func uint4(number uint32) encoded { return binary.BigEndian.AppendUint32(encoded{codeUint}, number) }

func appendCount(to []byte, count int) []byte {
	return binary.BigEndian.AppendUint32(to, uint32(count)) //nolint:gosec // Nothing in a frame is that large.
}

func variable(code byte, content []byte) encoded {
	return append(appendCount(encoded{code}, len(content)), content...)
}

func text(content string) encoded { return variable(codeString32, []byte(content)) }

func symbol(name string) encoded { return variable(codeSymbol32, []byte(name)) }

func symbols(names ...string) encoded {
	content := append(appendCount(nil, len(names)), codeSymbol32)
	for _, name := range names {
		content = append(appendCount(content, len(name)), name...)
	}
	return variable(codeArray32, content)
}

// composite returns a described list, which is the form of every performative.
func composite(descriptor byte, fields ...encoded) encoded {
	content := appendCount(nil, len(fields))
	for _, field := range fields {
		content = append(content, field...)
	}
	return append(encoded{codeDescribed, codeSmallUlong, descriptor}, variable(codeList32, content)...)
}
