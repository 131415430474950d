package xroadtest

import (
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/xroad"
)

// wholeService is the right to every method and path of a service.
var wholeService = xroad.Endpoint{Method: "*", Path: "**"}

// normalize returns the path that rights are checked against. The provider is
// still sent the original.
func normalize(rawPath string) (string, bool) {
	decoded, err := url.PathUnescape(rawPath)
	// X-Road parses the decoded path as a URI once more.
	if err != nil || strings.ContainsAny(decoded, " \"<>\\^`{|}") {
		return "", false
	}
	if decoded == "" {
		return "", true
	}
	// The path is cleaned as a relative one, so that a ".." that climbs out stays visible.
	cleaned := path.Clean(strings.TrimLeft(decoded, "/"))
	if cleaned == "." {
		return "/", true
	}
	if strings.HasSuffix(decoded, "/") {
		cleaned += "/"
	}
	return "/" + cleaned, true
}

// permits reports whether any of the granted endpoints covers a request.
func permits(granted []xroad.Endpoint, method, normalizedPath string) bool {
	if strings.Contains(normalizedPath, "..") {
		return false
	}
	return slices.ContainsFunc(granted, func(endpoint xroad.Endpoint) bool {
		methodMatches := endpoint.Method == "*" || strings.EqualFold(endpoint.Method, method)
		return methodMatches && matches(endpoint.Path, normalizedPath)
	})
}

// matches applies X-Road's globs. A single * takes the whole rest of its
// segment and never gives any back, so /f/*.json matches nothing.
func matches(glob, name string) bool {
	switch {
	case glob == "":
		return name == ""
	case strings.HasPrefix(glob, "**"):
		for i := 0; i <= len(name); i++ {
			if matches(glob[2:], name[i:]) {
				return true
			}
		}
		return false
	case glob[0] == '*':
		segment, _, _ := strings.Cut(name, "/")
		return matches(glob[1:], name[len(segment):])
	}
	return name != "" && glob[0] == name[0] && matches(glob[1:], name[1:])
}
