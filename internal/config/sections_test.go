package config

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/require"
)

// A check method with the wrong signature would compile, and never be called.
func TestEveryOptionalFieldIsChecked(t *testing.T) {
	t.Parallel()
	for _, field := range keyedFields(reflect.ValueOf(Config{})) {
		if field.value.Kind() != reflect.Pointer {
			continue
		}
		_, isSection := field.value.Interface().(section)
		_, isClient := field.value.Interface().(*ServiceClient)
		require.True(t, isSection || isClient, "%s must implement section", field.name)
	}
}
