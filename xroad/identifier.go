package xroad

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	clientForm  = "INSTANCE/CLASS/MEMBER[/SUBSYSTEM]"
	serviceForm = "INSTANCE/CLASS/MEMBER/SUBSYSTEM/SERVICE"
)

// The number of parts in each kind of id.
const (
	memberParts    = 3
	subsystemParts = 4
	serviceParts   = 5
)

// ClientID identifies a member or, with Subsystem set, one of its subsystems.
// The parts are decoded, so two ids are the same exactly when they are ==.
type ClientID struct {
	Instance    string
	MemberClass string
	MemberCode  string
	Subsystem   string
}

// ServiceID identifies a REST service. Its provider is always a subsystem,
// because security servers read the five parts by position.
type ServiceID struct {
	Provider ClientID
	Code     string
}

// ParseClientID reads INSTANCE/CLASS/MEMBER[/SUBSYSTEM], each part
// percent-encoded on its own.
func ParseClientID(s string) (ClientID, error) {
	parts, err := splitID(s, clientForm, memberParts, subsystemParts)
	if err != nil {
		return ClientID{}, fmt.Errorf("X-Road client id %q: %w", s, err)
	}
	id := ClientID{Instance: parts[0], MemberClass: parts[1], MemberCode: parts[2]}
	if len(parts) == subsystemParts {
		id.Subsystem = parts[3]
	}
	return id, nil
}

// ParseServiceID reads INSTANCE/CLASS/MEMBER/SUBSYSTEM/SERVICE, each part
// percent-encoded on its own.
func ParseServiceID(s string) (ServiceID, error) {
	parts, err := splitID(s, serviceForm, serviceParts, serviceParts)
	if err != nil {
		return ServiceID{}, fmt.Errorf("X-Road service id %q: %w", s, err)
	}
	provider := ClientID{Instance: parts[0], MemberClass: parts[1], MemberCode: parts[2], Subsystem: parts[3]}
	return ServiceID{Provider: provider, Code: parts[4]}, nil
}

// Service returns the id of this subsystem's service with the given code.
func (id ClientID) Service(code string) ServiceID {
	return ServiceID{Provider: id, Code: code}
}

// String returns the id as it is written in URLs and headers.
func (id ClientID) String() string {
	// A bare colon in the first part would read as the colon-separated form.
	instance := strings.ReplaceAll(url.PathEscape(id.Instance), ":", "%3A")
	member := instance + "/" + url.PathEscape(id.MemberClass) + "/" + url.PathEscape(id.MemberCode)
	if id.Subsystem == "" {
		return member
	}
	return member + "/" + url.PathEscape(id.Subsystem)
}

// String returns the id as it is written in URLs and headers.
func (id ServiceID) String() string {
	return id.Provider.String() + "/" + url.PathEscape(id.Code)
}

// MarshalText implements [encoding.TextMarshaler].
func (id ClientID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// MarshalText implements [encoding.TextMarshaler].
func (id ServiceID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (id *ClientID) UnmarshalText(text []byte) (err error) {
	*id, err = ParseClientID(string(text))
	return err
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (id *ServiceID) UnmarshalText(text []byte) (err error) {
	*id, err = ParseServiceID(string(text))
	return err
}

// splitID splits before it decodes, so that an encoded slash stays in its part.
func splitID(s, form string, minParts, maxParts int) ([]string, error) {
	parts := strings.Split(s, "/")
	if hint := colonHint(s, parts); hint != "" {
		return nil, fmt.Errorf("REST ids are separated by slashes, not colons: write %s", hint)
	}
	if len(parts) < minParts || len(parts) > maxParts {
		return nil, fmt.Errorf("want the form %s", form)
	}
	for i, part := range parts {
		decoded, err := decodePart(part)
		if err != nil {
			return nil, fmt.Errorf("part %d %w", i+1, err)
		}
		parts[i] = decoded
	}
	return parts, nil
}

// colonHint respells an id copied from a security server's user interface or
// log, such as SUBSYSTEM:EE/GOV/1/x or EE:GOV:1:x. It returns "" for any other.
func colonHint(s string, parts []string) string {
	if !strings.Contains(parts[0], ":") {
		return ""
	}
	for _, objectType := range []string{"SUBSYSTEM:", "MEMBER:", "SERVICE:"} {
		s = strings.TrimPrefix(s, objectType)
	}
	return strings.ReplaceAll(s, ":", "/")
}

// decodePart accepts more than section 4.8 of the protocol allows, because security
// servers enforce that section only when an id is registered, and not on all systems.
func decodePart(part string) (string, error) {
	decoded, err := url.PathUnescape(part)
	switch {
	case err != nil:
		return "", errors.New("has a broken percent-escape")
	case decoded == "":
		return "", errors.New("is empty")
	case decoded == "." || decoded == "..":
		return "", errors.New("is a dot segment")
	case !utf8.ValidString(decoded):
		return "", errors.New("is not UTF-8")
	case strings.ContainsFunc(decoded, unicode.IsControl):
		return "", errors.New("has a control character")
	}
	return decoded, nil
}
