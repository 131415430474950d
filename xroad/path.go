package xroad

import (
	"errors"
	"net/url"
	"strings"
)

// CheckPath refuses a path that a security server and a provider could read
// differently. The security server checks access rights against the decoded,
// normalised path, yet forwards the original.
func CheckPath(u *url.URL) error {
	// RawPath is empty when the path was sent in its default encoding, in
	// which no slash is escaped.
	if u.RawPath != "" && strings.Count(u.RawPath, "/") != strings.Count(u.Path, "/") {
		return errors.New("the path has an encoded slash")
	}
	if strings.ContainsAny(u.Path, `?#%\`) {
		return errors.New(`the path has an encoded ?, #, % or \`)
	}
	if strings.Contains(u.Path, "//") {
		return errors.New("the path has an empty segment")
	}
	for segment := range strings.SplitSeq(u.Path, "/") {
		if segment == "." || segment == ".." {
			return errors.New("the path has a dot segment")
		}
	}
	return nil
}
