package consume

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/xroad"
)

// A security server reports what follows as an internal error, or as denied access. That would leave the caller
// unsure of the outcome, and send it to an administrator who can do nothing.
const (
	// unfitInPath are the characters that fail in a path, however they are encoded.
	unfitInPath = "\"<>[]^{|}`"
	// unfitInQuery are those that fail in a query unless they are encoded.
	unfitInQuery = "\"<>\\^{|}`#"
)

// targetOf returns the path after the service's name, with the query, in the form that X-Road carries.
func targetOf(address *url.URL) (string, error) {
	if err := xroad.CheckPath(address); err != nil {
		const format = "%v, which a security server and a provider would read differently"
		return "", problem.New(problem.XRoadRequestInvalid, format, err)
	}
	isUnfit := func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || strings.ContainsRune(unfitInPath, r)
	}
	path := address.Path
	if strings.ContainsFunc(path, isUnfit) || strings.Contains(path, "..") || !utf8.ValidString(path) {
		const format = "X-Road carries no path with a space, two dots in a row or any of %s, even encoded; " +
			"such a value belongs in the query or the body"
		return "", problem.New(problem.XRoadRequestInvalid, format, unfitInPath)
	}
	target := gateway.WithoutSegments(address.EscapedPath(), 1)
	if address.RawQuery == "" {
		return target, nil
	}
	if _, err := url.PathUnescape(address.RawQuery); err != nil {
		return "", problem.New(problem.XRoadRequestInvalid, "the query has a %% that is not written %%25")
	}
	return target + "?" + escapeUnfit(address.RawQuery), nil
}

func escapeUnfit(query string) string {
	var escaped strings.Builder
	for _, b := range []byte(query) {
		if b >= utf8.RuneSelf || strings.IndexByte(unfitInQuery, b) >= 0 {
			fmt.Fprintf(&escaped, "%%%02X", b)
		} else {
			escaped.WriteByte(b)
		}
	}
	return escaped.String()
}

// checkHeaders refuses the X-Road headers that a security server could not parse.
func checkHeaders(header http.Header) error {
	for _, server := range header["X-Road-Security-Server"] {
		const form = "INSTANCE/CLASS/MEMBER/CODE"
		if strings.Count(server, "/") != strings.Count(form, "/") {
			return problem.New(problem.ParameterInvalid, "X-Road-Security-Server: want %s", form)
		}
	}
	for _, party := range header[gateway.HeaderRepresentedParty] {
		if strings.Count(party, "/") > 1 {
			return problem.New(problem.ParameterInvalid, "%s: want CODE or CLASS/CODE", gateway.HeaderRepresentedParty)
		}
	}
	return nil
}
