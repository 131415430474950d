package xroadtest

import (
	"cmp"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"slices"
	"strings"
)

// cookieStore is the one store that a security server has for all its consumers and providers. A cookie that is
// set in an answer to one consumer goes with every later call to that host, on any port.
type cookieStore struct{ jar *cookiejar.Jar }

func newCookieStore() cookieStore {
	jar, _ := cookiejar.New(nil) // New never fails.
	return cookieStore{jar: jar}
}

// addTo adds the stored cookies in a header of their own, after the consumer's.
func (c cookieStore) addTo(req *http.Request) {
	cookies := c.jar.Cookies(req.URL)
	if len(cookies) == 0 {
		return
	}
	slices.SortStableFunc(cookies, func(a, b *http.Cookie) int { return cmp.Compare(a.Name, b.Name) })
	pairs := make([]string, len(cookies))
	for i, cookie := range cookies {
		pairs[i] = cookie.String()
	}
	req.Header.Add("Cookie", strings.Join(pairs, "; "))
}

// keep stores an answer's cookies. A security server reads dates only with dashes, as in 01-Jan-2030, and ignores
// a cookie with any other, even one that was meant to delete another. It does not read Max-Age.
func (c cookieStore) keep(from *url.URL, header http.Header) {
	response := http.Response{Header: header}
	readable := slices.DeleteFunc(response.Cookies(), func(cookie *http.Cookie) bool {
		return cookie.RawExpires != "" && !strings.Contains(cookie.RawExpires, "-")
	})
	for _, cookie := range readable {
		cookie.MaxAge = 0
	}
	c.jar.SetCookies(from, readable)
}
