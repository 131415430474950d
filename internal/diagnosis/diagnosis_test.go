package diagnosis_test

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/roadside-xroad/roadside/internal/diagnosis"
	"github.com/roadside-xroad/roadside/xroad"
)

func refusal(errorType, message string) error {
	return fmt.Errorf("call: %w", &xroad.Error{Type: errorType, Message: message})
}

func TestEachFailureGoesToWhoeverCanMendIt(t *testing.T) {
	t.Parallel()
	const (
		own, theirs        = "Server.ClientProxy.", "Server.ServerProxy."
		ssl                = "SslAuthenticationFailed"
		ownAdministrator   = "your security server's administrator"
		theirs78           = "server.serverproxy."
		theirAdministrator = "the administrator of the provider's"
	)
	const (
		first, between = diagnosis.ToOwnServer, diagnosis.BetweenServers
		rights, last   = diagnosis.AccessRights, diagnosis.ToProvider
	)
	for _, tc := range []struct {
		err           error
		isMetaservice bool
		leg           diagnosis.Leg
		remedy        string
	}{
		{err: errors.New("connection refused"), leg: first, remedy: "mirror.security_server and the firewall"},
		{err: xroad.ErrNotPinned, leg: first, remedy: "into mirror.security_server_certificates"},
		{err: xroad.ErrTakenForSOAP, leg: first, remedy: "leave the path out of mirror.security_server"},
		{err: refusal(own+ssl, "Client (SUBSYSTEM:A/B/C/d) has no certificate"), leg: first, remedy: "upload mirror."},
		{err: refusal(own+ssl, "Security server has no valid certificate"), leg: between, remedy: "a locked token"},
		{err: refusal(own+ssl+".CannotCreateCertPath.InternalError", ""), leg: between, remedy: ownAdministrator},
		{err: refusal(theirs78+"service_failed.ssl_authentication_failed", ""), leg: between, remedy: "not accept its"},
		{err: refusal(theirs+ssl, "IS certificate"), leg: last, remedy: "ask the provider to upload"},
		{err: refusal(theirs+ssl, ""), isMetaservice: true, leg: between, remedy: ownAdministrator},
		{err: refusal(theirs78+"access_denied", ""), leg: rights, remedy: "grant"},
		{err: refusal(theirs+"UnknownService", ""), leg: between, remedy: "mirror.client and mirror.service"},
		{err: refusal(own+"IOError", "the size exceeds the limit"), leg: between, remedy: "make it smaller"},
		{err: refusal(theirs+"NetworkError", ""), leg: last, remedy: "its service is down"},
		{err: refusal(theirs+"NetworkError", ""), isMetaservice: true, leg: between, remedy: theirAdministrator},
		{err: refusal(theirs+"IOError", "Received fatal alert: handshake_failure"), leg: last, remedy: "an RSA key"},
		{err: refusal(theirs+"ServiceFailed.IOError", ""), leg: between, remedy: theirAdministrator},
		{err: refusal(theirs+"OutdatedGlobalConf", ""), leg: between, remedy: theirAdministrator},
		{err: refusal("server.clientproxy.global_conf_outdated", ""), leg: first, remedy: "has expired"},
		{err: refusal(own+"NetworkError", ""), leg: between, remedy: ownAdministrator},
	} {
		call := diagnosis.Call{Section: "mirror", ServiceKey: "service", IsMetaservice: tc.isMetaservice}
		found := diagnosis.Of(tc.err, call)
		assert.Equal(t, tc.leg, found.Leg, tc.err)
		assert.Contains(t, found.Remedy, tc.remedy, tc.err)
	}
}

func TestATimeOutIsKnownHereAndAtASecurityServer(t *testing.T) {
	t.Parallel()
	assert.True(t, diagnosis.IsTimeout(fmt.Errorf("call: %w", context.DeadlineExceeded)))
	assert.True(t, diagnosis.IsTimeout(refusal("server.serverproxy.io_error", "Read timed out")))
	assert.False(t, diagnosis.IsTimeout(refusal("server.serverproxy.io_error", "Broken pipe")))
	assert.False(t, diagnosis.IsTimeout(refusal("server.serverproxy.access_denied", "no right to /timeout")))
}
