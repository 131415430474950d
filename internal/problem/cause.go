package problem

import "slices"

// Cause is the stable word for one reason of failure. It narrows a [Code]: a used
// key and a closed election are both conflicts, but a program does different things about them.
// The zero Cause stands for a problem that has only a code.
type Cause struct {
	code Code
	word string
}

// Kind is a [Cause] or, for a problem that no API sends, a bare [Code].
type Kind interface {
	classify() (Code, Cause)
}

func (c Code) classify() (Code, Cause) { return c, Cause{} }

func (c Cause) classify() (Code, Cause) { return c.code, c }

// Code returns the code that the cause narrows.
func (c Cause) Code() Code { return c.code }

// String returns the word.
func (c Cause) String() string { return c.word }

// causes is filled while the package's variables are initialized, and only read afterwards.
var causes []Cause

func define(code Code, word string) Cause {
	cause := Cause{code: code, word: word}
	causes = append(causes, cause)
	return cause
}

// Causes returns every cause.
func Causes() []Cause { return slices.Clone(causes) }
