package gatewaynode_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/auth"
	"github.com/roadside-xroad/roadside/internal/console/consoletest"
	"github.com/roadside-xroad/roadside/internal/console/gatewaypages"
	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/gatewaynode"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestMistakesInTheSectionAreNamed(t *testing.T) {
	t.Parallel()
	const sound = `xroad: {insecure_plain_http: true}
gateway:
  publish:
    - {base: /cats, description: a.yaml, backend: "http://127.0.0.1:1"}
    - {base: /pets/v1, description: b.yaml, backend: "https://zoo.example", backend_headers: {X-Key: k}}
  consume:
    listen: 127.0.0.1:8090
    security_server: http://127.0.0.1:2
    client: DEV/GOV/1/portal
    services: {pets: DEV/GOV/2/zoo/pets}
`
	_, err := load(t, sound)
	require.NoError(t, err)
	for _, c := range []struct{ old, replacement, wanted string }{
		{old: "xroad: {insecure_plain_http: true}", wanted: "needs an xroad section"},
		{old: "/pets/v1", replacement: "/pets/", wanted: "line 5: gateway.publish[1].base: want a path"},
		{old: "/pets/v1", replacement: "/pets/..", wanted: "want a path"},
		{old: "/pets/v1", replacement: "/cats/v1", wanted: "overlaps an earlier base"},
		{old: "description: b.yaml,", wanted: "description: is required"},
		{old: "https://zoo", replacement: "zoo", wanted: "want the back end's URL"},
		{old: "https://zoo", replacement: "http://zoo", wanted: "unencrypted"},
		{old: "https://zoo", replacement: "https://a:b@zoo", wanted: "takes no login"},
		{old: "X-Key", replacement: "X-Road-Client", wanted: "cannot be set here"},
		{old: "X-Key: k", replacement: `X-Key: "k\n"`, wanted: "line break"},
		{old: "X-Key: k", replacement: "X-Key: ", wanted: "X-Key: is empty"},
		{old: "127.0.0.1:8090", replacement: "0.0.0.0:8090", wanted: "set both tls and token"},
		{old: "127.0.0.1:8090", replacement: ":8090\n    token: secret", wanted: "set both tls and token"},
		{old: "127.0.0.1:8090", replacement: "127.0.0.1:8443", wanted: "another listener's address"},
		{old: ":2", replacement: ":2\n    fallback_security_server: ss", wanted: "fallback_security_server: want"},
		{old: "{pets: DEV/GOV/2/zoo/pets}", replacement: "{}", wanted: "services: is required"},
		{old: "{pets: DEV/GOV/2/zoo/pets}", replacement: "[pets]", wanted: "want names with values"},
		{old: "{pets: ", replacement: "{a/b: ", wanted: "a name is a path's first segment"},
		{old: "zoo/pets", replacement: "zoo", wanted: "gateway.consume.services.pets: "},
	} {
		_, err := load(t, strings.Replace(sound, c.old, c.replacement, 1))
		require.ErrorContains(t, err, c.wanted)
	}
}

func TestTheMetricsAndTheConsoleShowCountsAndNoContent(t *testing.T) {
	t.Parallel()
	backend := newBackend(t)
	const admin = `admin: {listen: "127.0.0.1:0", tokens: [{name: a, role: viewer, token: 0123456789abcdef}]}` + "\n"
	s := start(t, testenv.SQLite(t), admin+publishing(t, "pets.yaml", backend.URL, remembering))
	s.call("GET /photos/Testija", "").answered(http.StatusOK)
	backend.answerWith(hangUp)
	s.call("PUT /photos/Testija", "", "Idempotency-Key: Testija").failed(http.StatusBadGateway, gateway.Unknown, "")

	scrape := send(t, s.URL(node.AdminListener), "GET /metrics", "", "Authorization: Bearer 0123456789abcdef").body
	const series = `roadside_gateway_calls_total{client="DEV/GOV/1/portal",direction="publish",result=`
	require.Contains(t, scrape, series+`"answered",service="/pets/v1"} 1`)
	require.Contains(t, scrape, series+`"failed",service="/pets/v1"} 1`)
	require.Contains(t, scrape, "roadside_gateway_unknown_calls 1")
	require.NotContains(t, scrape+s.log.String(), "Testija")

	traffic := new(gateway.Traffic)
	traffic.Counter(gateway.Flow{Direction: gateway.Publish, Service: "/pets/v1", Client: clinic})(gateway.Limited)
	pages := consoletest.Start(t, consoletest.Config(s.DB, gatewaypages.New(gatewaynode.Overseer(s.Node), traffic)))
	viewer := pages.SignIn(auth.Viewer)
	viewer.Get("/").Expect(http.StatusOK, "Calls to our services</a><b>1</b>")
	viewer.Get("/gateway").Expect(http.StatusOK, clinic, "PUT /photos/{name}", "The outcome of 1 call").
		Lacks("Testija", "not-made", "sesame")
	pages.RequireRoleToPost(auth.Operator, "/gateway/calls/1/made", "/gateway/calls/1/not-made")
	operator := pages.SignIn(auth.Operator)
	operator.Confirm("/gateway/calls/1/not-made", "Settle call 1 as not made?")
	operator.Get("/gateway").Lacks("unknown outcome")
	require.Equal(t, "not_made", pages.Audited(gateway.SettleCall)[0].Detail)
}
