package xmldoc

import "bytes"

// Line returns the number of the line on which the element begins.
func (e *Element) Line() int { return 1 + bytes.Count(e.source[:e.start], []byte("\n")) }
