package xroad_test

import (
	"net/url"
	"path"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/xroad"
)

// Whatever is read as an id is written back as the same id, in a form that a URL carries unchanged.
func FuzzIdentifiers(f *testing.F) {
	seeds := []string{
		"EE/GOV/1",
		"EE/GOV/1/a",
		"EE/GOV/1/a/b",
		"EE/GOV/1%2F2/t%C3%B6/x+y",
		"E%3AE/GOV/1/a/b",
		"MEMBER:EE:GOV:1",
		"EE/%2e%2E/1",
	}
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		client, clientErr := xroad.ParseClientID(text)
		service, serviceErr := xroad.ParseServiceID(text)
		var written string
		switch {
		case clientErr == nil:
			require.Error(t, serviceErr, "no text is both")
			written = client.String()
			again, err := xroad.ParseClientID(written)
			require.NoError(t, err)
			require.Equal(t, client, again)
		case serviceErr == nil:
			written = service.String()
			again, err := xroad.ParseServiceID(written)
			require.NoError(t, err)
			require.Equal(t, service, again)
			provider, err := xroad.ParseClientID(text[:strings.LastIndex(text, "/")])
			require.NoError(t, err)
			require.Equal(t, provider, service.Provider)
		default:
			return
		}
		require.Equal(t, strings.Count(text, "/"), strings.Count(written, "/"))
		address, err := url.Parse("https://ss.example/r1/" + written)
		require.NoError(t, err)
		require.Equal(t, "/r1/"+written, path.Clean(address.EscapedPath()))
	})
}
