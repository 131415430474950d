package xroad_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/xroad"
)

func TestAnUnwantedStatusIsAnError(t *testing.T) {
	t.Parallel()
	check := func(status int, body string, wanted ...int) error {
		return xroad.CheckStatus(&http.Response{StatusCode: status}, []byte(body), wanted...)
	}
	require.NoError(t, check(204, ""))
	require.NoError(t, check(404, "", 200, 404))
	require.EqualError(t, check(202, "{}", 200), "the service answered 202 Accepted")
	require.EqualError(t, check(302, "<p>private</p>"), "the service answered 302 Found")
	require.EqualError(t, check(599, `{"message":7}`), "the service answered 599")
	require.Less(t, len(check(400, `{"message":"`+strings.Repeat("x", 9000)+`"}`).Error()), 400)

	const body = `{"cause":"key_reused","message":"the key\nis used"}`
	err := check(409, body)
	require.EqualError(t, err, `the service answered 409 Conflict: "the key\nis used"`)
	want := &xroad.StatusError{StatusCode: 409, Cause: "key_reused", Message: "the key\nis used", Body: []byte(body)}
	require.Equal(t, want, err)
}
