package bulk

import (
	"encoding/json"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
)

// Amend reads a request in either format, lets change alter it, and reads the outcome against the contract.
// Without a document, change starts from an empty request. One that breaks its schema is returned unaltered.
func Amend(document []byte, change func(*gen.BulkRequest) error) (Draft, error) {
	var original Draft
	var model gen.BulkRequest
	if document != nil {
		var err error
		if original, err = ReadFile(document); err != nil {
			return Draft{}, err
		}
		var wellFormed bool
		model, wellFormed = original.Model()
		if !wellFormed {
			return original, nil
		}
	}
	if err := change(&model); err != nil {
		return Draft{}, err
	}
	changed, err := json.Marshal(model)
	if err != nil {
		return Draft{}, err
	}
	draft, err := readJSON(changed)
	draft.documentEncoding = original.documentEncoding
	return draft, err
}
