package egov

import "regexp"

// These are the sub-codes of IszrAplikacniStatus: one for a form that breaks the schema, and one for any other fault.
const (
	BadForm     = "CHYBA FORMULARE"
	BadFormData = "CHYBA DAT FORMULARE"
)

var egonUUID = regexp.MustCompile(`^[0-9a-fA-F]{8}(-[0-9a-fA-F]{4}){3}-[0-9a-fA-F]{12}$`)

// IsUUID reports whether an id is written as eGON's schemas demand.
func IsUUID(id string) bool { return egonUUID.MatchString(id) }
