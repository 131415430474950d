package xroad_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/xroad"
)

func TestErrorReadsBothSpellings(t *testing.T) {
	t.Parallel()
	for _, tc := range []struct {
		before78, from78 string
		fault            xroad.Fault
		origin           xroad.Origin
		retry            xroad.Retry
	}{
		{
			before78: "Server.ServerProxy.AccessDenied",
			from78:   "server.serverproxy.access_denied",
			fault:    xroad.ErrAccessDenied,
			origin:   xroad.OriginProviderSecurityServer,
			retry:    xroad.RetryNever,
		},
		{
			before78: "Server.ClientProxy.NetworkError",
			from78:   "server.clientproxy.network_error",
			fault:    xroad.ErrNetwork,
			origin:   xroad.OriginConsumerSecurityServer,
			retry:    xroad.RetryIdempotent,
		},
		{
			before78: "Server.ServerProxy.ServiceFailed.IOError",
			from78:   "server.serverproxy.service_failed.io_error",
			fault:    xroad.ErrIO,
			origin:   xroad.OriginProviderSecurityServer,
			retry:    xroad.RetryIdempotent,
		},
		{
			before78: "Server.ClientProxy.OutdatedGlobalConf",
			from78:   "server.clientproxy.global_conf_outdated",
			fault:    xroad.ErrOutdatedGlobalConf,
			origin:   xroad.OriginConsumerSecurityServer,
			retry:    xroad.RetryLater,
		},
		{
			before78: "Server.ServerProxy.ServiceFailed.LoggingFailed",
			from78:   "server.serverproxy.service_failed.logging_failed",
			fault:    xroad.ErrLoggingFailed,
			origin:   xroad.OriginProviderSecurityServer,
			retry:    xroad.RetryNever,
		},
		{
			before78: "Client.BadRequest",
			from78:   "client.bad_request",
			fault:    xroad.ErrBadRequest,
			origin:   xroad.OriginClient,
			retry:    xroad.RetryNever,
		},
		{
			before78: "Something.New",
			from78:   "something.new",
			fault:    "New",
			origin:   xroad.OriginUnknown,
			retry:    xroad.RetryNever,
		},
	} {
		for _, spelled := range []string{tc.before78, tc.from78} {
			err := &xroad.Error{Type: spelled}
			require.ErrorIs(t, err, tc.fault)
			require.NotErrorIs(t, err, xroad.ErrUnknownService)
			require.Equal(t, tc.origin, err.Origin(), spelled)
			require.Equal(t, tc.retry, err.Retry(), spelled)
		}
	}
	require.Equal(t, xroad.RetryAlways, (&xroad.Error{Type: "server.clientproxy.unknown_host"}).Retry())
	oversized := &xroad.Error{Type: "Server.ClientProxy.IOError", Message: "Message size exceeds maximum loggable size"}
	require.Equal(t, xroad.RetryNever, oversized.Retry())
	malformed := &xroad.Error{Type: "server.serverproxy.service_failed.internal_error", Message: "Illegal character"}
	require.Equal(t, xroad.RetryNever, malformed.Retry())
}
