package xroad_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/xroad"
)

func TestErrorReadsBothSpellings(t *testing.T) {
	t.Parallel()
	provider, consumer := xroad.OriginProviderSecurityServer, xroad.OriginConsumerSecurityServer
	for _, tc := range []struct {
		before78, from78 string
		fault            xroad.Fault
		origin           xroad.Origin
		retry            xroad.Retry
	}{
		{"Server.ServerProxy.AccessDenied", "server.serverproxy.access_denied", xroad.ErrAccessDenied, provider, xroad.RetryNever},
		{"Server.ClientProxy.NetworkError", "server.clientproxy.network_error", xroad.ErrNetwork, consumer, xroad.RetryIdempotent},
		{"Server.ServerProxy.ServiceFailed.IOError", "server.serverproxy.service_failed.io_error", xroad.ErrIO, provider, xroad.RetryIdempotent},
		{"Server.ClientProxy.OutdatedGlobalConf", "server.clientproxy.global_conf_outdated", xroad.ErrOutdatedGlobalConf, consumer, xroad.RetryLater},
		{"Server.ServerProxy.ServiceFailed.LoggingFailed", "server.serverproxy.service_failed.logging_failed", xroad.ErrLoggingFailed, provider, xroad.RetryNever},
		{"Client.BadRequest", "client.bad_request", xroad.ErrBadRequest, xroad.OriginClient, xroad.RetryNever},
		{"Something.New", "something.new", "New", xroad.OriginUnknown, xroad.RetryNever},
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
	require.Equal(t, xroad.RetryNever, (&xroad.Error{Type: "Server.ClientProxy.IOError", Message: "Message size exceeds maximum loggable size"}).Retry())
}
