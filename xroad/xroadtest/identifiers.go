package xroadtest

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/xroad"
)

// The stand-in reads ids by rules of its own, and not with package xroad, whose mistakes it would otherwise share.

const (
	headerSecurityServer   = "X-Road-Security-Server"
	headerRepresentedParty = "X-Road-Represented-Party"
)

// The number of parts in each kind of id.
const (
	representedPartyParts = 2
	memberParts           = 3
	subsystemParts        = 4
	securityServerParts   = 4
	serviceParts          = 5
)

// splitID returns the decoded parts of an id, none of which may be blank.
func splitID(id string, minParts, maxParts int) ([]string, error) {
	parts := strings.Split(id, "/")
	if len(parts) < minParts || len(parts) > maxParts || !encodedPath.MatchString(id) {
		return nil, fmt.Errorf("the id %q has the wrong number of parts, or a character that needs an escape", id)
	}
	for i, part := range parts {
		parts[i], _ = url.PathUnescape(part) // The escapes were checked above.
		if strings.TrimSpace(parts[i]) == "" {
			return nil, fmt.Errorf("the id %q has a blank part", id)
		}
	}
	return parts, nil
}

func clientOf(parts []string) xroad.ClientID {
	id := xroad.ClientID{Instance: parts[0], MemberClass: parts[1], MemberCode: parts[2]}
	if len(parts) > memberParts {
		id.Subsystem = parts[3]
	}
	return id
}

// lastID returns the parts of the id in a header, or nil. Of several, all must be well formed and the last counts.
func lastID(header http.Header, name string, minParts, maxParts int) ([]string, error) {
	var parts []string
	for _, value := range header.Values(name) {
		var err error
		parts, err = splitID(value, minParts, maxParts)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	return parts, nil
}

func checkRepresentedParty(header http.Header) error {
	malformed := slices.ContainsFunc(header.Values(headerRepresentedParty), func(party string) bool {
		slashes := strings.Count(strings.TrimRight(party, "/"), "/")
		return slashes >= representedPartyParts || !encodedPath.MatchString(party)
	})
	if malformed {
		return fmt.Errorf("%s is not of the form [CLASS/]CODE", headerRepresentedParty)
	}
	return nil
}
