// Package optional converts between zero values and the pointers that
// generated models have for optional fields.
package optional

// Of returns a pointer to value, or nil if that is the zero value.
func Of[T comparable](value T) *T {
	var zero T
	if value == zero {
		return nil
	}
	return &value
}

// Value returns what pointer points to, or the zero value.
func Value[T any](pointer *T) (value T) {
	if pointer != nil {
		value = *pointer
	}
	return value
}
