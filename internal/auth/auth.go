// Package auth holds the admin listener's tokens and roles.
package auth

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"slices"
)

// Role is what a token may do. Each role includes the ones before it.
type Role int

// The roles. The zero value may do nothing.
const (
	// Viewer sees states and counts, but no personal data.
	Viewer Role = iota + 1
	// App is a local application at its daily work.
	App
	// Operator may do everything.
	Operator
)

var roleNames = []string{"none", "viewer", "app", "operator"}

func (r Role) String() string { return roleNames[r] }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (r *Role) UnmarshalText(text []byte) error {
	index := slices.Index(roleNames, string(text))
	if index < int(Viewer) {
		return errors.New("a role is viewer, app or operator")
	}
	*r = Role(index)
	return nil
}

// Token is a named bearer token.
type Token struct {
	Name   string `yaml:"name"`
	Role   Role   `yaml:"role"`
	Secret string `yaml:"token"`
}

// Find returns the token with the given secret. It always compares all tokens, and by their hashes,
// so the time that it takes tells nothing of any secret.
func Find(tokens []Token, secret string) (found Token, ok bool) {
	given := sha256.Sum256([]byte(secret))
	for _, token := range tokens {
		known := sha256.Sum256([]byte(token.Secret))
		matches := subtle.ConstantTimeCompare(known[:], given[:]) == 1
		if matches && secret != "" {
			found = token
			ok = true
		}
	}
	return found, ok
}
