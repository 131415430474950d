package xmldoc

import "iter"

// Attrs yields the local name and the value of each attribute that declares no namespace.
func (e *Element) Attrs() iter.Seq2[string, string] {
	return func(yield func(name, value string) bool) {
		if e == nil {
			return
		}
		for _, attribute := range e.attributes {
			_, isDeclaration := declaredPrefix(attribute)
			if !isDeclaration && !yield(attribute.Name.Local, attribute.Value) {
				return
			}
		}
	}
}
