package egov

import (
	"regexp"
	"slices"
)

// catalogueCode matches a data item's code in the RPP catalogue, such as 999-1-1, and captures its agenda's number.
var catalogueCode = regexp.MustCompile(`^[A-Z]?(\d+)(?:-\d+)+$`)

// registerAgendas are the numbers of the agendas of ROB, ROS, RÚIAN and RPP.
var registerAgendas = []string{"101", "102", "103", "104"}

// IsAgendaItem reports whether a data item is an agenda's own, and so is none of the basic registers'.
// The registers' items go by name, such as ObchodniNazev, or by a code of the registers' own agendas.
func IsAgendaItem(item string) bool {
	match := catalogueCode.FindStringSubmatch(item)
	return match != nil && !slices.Contains(registerAgendas, match[1])
}
