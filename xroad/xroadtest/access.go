package xroadtest

import (
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/xroad"
)

// wholeService is the right to every method and path of a service.
var wholeService = xroad.Endpoint{Method: "*", Path: "**"}

// notInURI matches the characters that Java takes nowhere in a URI.
var notInURI = regexp.MustCompile("[\\p{Cc}\\p{Z}\"<>\\\\^`{|}]")

// checkQuery fails as the provider's security server does, which parses the request's target as a Java URI.
func checkQuery(query string) *failure {
	if notInURI.MatchString(query) {
		text := "Illegal character in the query: percent-encode it"
		return fail(providerSide, text, xroad.ErrServiceFailed, xroad.ErrInternal)
	}
	if _, err := url.PathUnescape(query); err != nil {
		return fail(providerSide, "Malformed escape in the query", xroad.ErrServiceFailed, xroad.ErrInternal)
	}
	return nil
}

// normalize returns the path that rights are checked against. The provider is still sent the original.
//
// X-Road decodes the path, and then parses it as a URI once more. So an encoded ? or # ends it, and a first
// segment that starts with an encoded slash is taken for a host and left out.
func normalize(rawPath string) (normalized string, isURI bool) {
	decoded, err := url.PathUnescape(rawPath)
	if err != nil || notInURI.MatchString(decoded) || strings.Count(decoded, "#") > 1 || decoded == "//" {
		return "", false
	}
	if end := strings.IndexAny(decoded, "?#"); end >= 0 {
		decoded = decoded[:end]
	}
	if strings.ContainsAny(decoded, "[]") {
		return "", false
	}
	if afterSlashes, hasHost := strings.CutPrefix(decoded, "//"); hasHost {
		host, _, _ := strings.Cut(afterSlashes, "/")
		decoded = afterSlashes[len(host):]
	}
	if decoded == "" {
		return "", true
	}
	// The path is cleaned as a relative one, so that a ".." that climbs out stays visible.
	cleaned := path.Clean(strings.TrimLeft(decoded, "/"))
	if cleaned == "." {
		return "/", true
	}
	if _, last := path.Split(decoded); last == "" || last == "." || last == ".." {
		cleaned += "/"
	}
	return "/" + cleaned, true
}

// permits reports whether any of the granted endpoints covers a method and a path.
func permits(granted []xroad.Endpoint, method, path string) bool {
	return slices.ContainsFunc(granted, func(endpoint xroad.Endpoint) bool {
		methodMatches := endpoint.Method == "*" || strings.EqualFold(endpoint.Method, method)
		return methodMatches && matches(endpoint.Path, path)
	})
}

// matches applies X-Road's globs. A single * takes the whole rest of its
// segment and never gives any back, so /f/*.json matches nothing.
// It does not use [xroad.Endpoint.Matches], which tests check against the stand-in.
func matches(glob, name string) bool {
	switch {
	case glob == "":
		return name == ""
	case strings.HasPrefix(glob, "**"):
		for i := 0; i <= len(name); i++ {
			if matches(strings.TrimLeft(glob, "*"), name[i:]) {
				return true
			}
		}
		return false
	case glob[0] == '*':
		segment, _, _ := strings.Cut(name, "/")
		return matches(glob[1:], name[len(segment):])
	case strings.HasPrefix(glob, `\*`):
		glob = glob[1:]
	}
	return name != "" && glob[0] == name[0] && matches(glob[1:], name[1:])
}
