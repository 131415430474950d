// Package diagnosis says where a call through X-Road has failed, and who can mend that.
package diagnosis

import (
	"context"
	"errors"
	"net"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/xroad"
)

// Leg is a step on a call's way. Programs match on these words, so they never change.
type Leg string

// The legs of a call through X-Road, in their order.
const (
	ToOwnServer    Leg = "own_security_server"
	BetweenServers Leg = "between_security_servers"
	AccessRights   Leg = "access_rights"
	ToProvider     Leg = "provider"
)

// Label names a leg for a person.
func (l Leg) Label() string {
	return map[Leg]string{
		ToOwnServer:    "Roadside → own security server",
		BetweenServers: "own security server → provider's",
		AccessRights:   "access rights",
		ToProvider:     "provider's security server → provider",
	}[l]
}

// Call is what a remedy needs to know of the call that failed.
type Call struct {
	// Section is the configuration's section that describes the consumer.
	Section string
	// ServiceKey is the key under Section that names the service.
	ServiceKey string
	Client     xroad.ClientID
	// IsMetaservice is true if the provider's security server answers the call, so that the provider has no part in it.
	IsMetaservice bool
}

// Diagnosis is where a call has failed, and what to do.
type Diagnosis struct {
	Leg    Leg
	Remedy string
}

const (
	askOwnAdministrator = "give this error to your security server's administrator"
	askTheirs           = "give this error to the administrator of the provider's security server"
)

// Of diagnoses an error of an [xroad.Consumer].
func Of(err error, call Call) Diagnosis {
	if refusal, refused := errors.AsType[*xroad.Error](err); refused {
		return ofRefusal(refusal, call)
	}
	remedy := "check " + call.Section + ".security_server and the firewall; " +
		"it is the port for information systems, often 8443"
	switch {
	case errors.Is(err, xroad.ErrTakenForSOAP):
		remedy = "leave the path out of " + call.Section + ".security_server, and have no proxy on the way add one"
	case errors.Is(err, xroad.ErrNotPinned):
		remedy = "export the security server's internal TLS certificate anew, " +
			"into " + call.Section + ".security_server_certificates"
	}
	return Diagnosis{Leg: ToOwnServer, Remedy: remedy}
}

func ofRefusal(refusal *xroad.Error, call Call) Diagnosis {
	atProvidersServer := refusal.Origin() == xroad.OriginProviderSecurityServer
	switch {
	case refusal.Is(xroad.ErrAccessDenied):
		remedy := "ask the provider to grant " + call.Client.String() + " access to every endpoint that you call"
		return Diagnosis{Leg: AccessRights, Remedy: remedy}
	case refusal.Is(xroad.ErrSSLAuthenticationFailed):
		return ofFailedAuthentication(refusal, call)
	case refusal.Is(xroad.ErrUnknownMember), refusal.Is(xroad.ErrUnknownService), refusal.Is(xroad.ErrServiceType):
		remedy := "check " + call.Section + ".client and " + call.Section + "." + call.ServiceKey +
			" against roadside xroad list-clients and list-methods"
		return Diagnosis{Leg: BetweenServers, Remedy: remedy}
	case IsOversized(refusal):
		remedy := "the message is over the limit of a security server's log, by default 10 MiB; " +
			"make it smaller, or have max-loggable-message-body-size raised"
		return Diagnosis{Leg: BetweenServers, Remedy: remedy}
	case atProvidersServer && !call.IsMetaservice && isAboutProvider(refusal) && isHandshake(refusal):
		const remedy = "give this error to the provider: its service must take TLS 1.2 with an RSA key, " +
			"and accept its security server's certificate"
		return Diagnosis{Leg: ToProvider, Remedy: remedy}
	case atProvidersServer && !call.IsMetaservice && isAboutProvider(refusal) && IsTimeout(refusal):
		const remedy = "give this error to the provider: its service does not answer in time"
		return Diagnosis{Leg: ToProvider, Remedy: remedy}
	case atProvidersServer && !call.IsMetaservice && isAboutProvider(refusal):
		const remedy = "give this error to the provider: its service is down or switched off, " +
			"or does not accept its security server's certificate"
		return Diagnosis{Leg: ToProvider, Remedy: remedy}
	case atProvidersServer:
		return Diagnosis{Leg: BetweenServers, Remedy: askTheirs}
	case refusal.Is(xroad.ErrOutdatedGlobalConf):
		return Diagnosis{Leg: ToOwnServer, Remedy: askOwnAdministrator + ": its global configuration has expired"}
	case IsOfOwnServer(refusal):
		return Diagnosis{Leg: ToOwnServer, Remedy: askOwnAdministrator}
	}
	return Diagnosis{Leg: BetweenServers, Remedy: askOwnAdministrator}
}

// IsOfOwnServer reports whether the consumer's security server cannot do its own work.
func IsOfOwnServer(refusal *xroad.Error) bool {
	faults := []xroad.Fault{
		xroad.ErrOutdatedGlobalConf, xroad.ErrCannotCreateSignature, xroad.ErrTimestampingFailed, xroad.ErrDatabase,
	}
	isOneOfThose := slices.ContainsFunc(faults, func(fault xroad.Fault) bool { return refusal.Is(fault) })
	return isOneOfThose && refusal.Origin() == xroad.OriginConsumerSecurityServer
}

// isAboutProvider reports whether an error of the provider's security server concerns the system behind it.
// ServiceFailed marks trouble in the exchange between the two servers.
func isAboutProvider(refusal *xroad.Error) bool {
	if refusal.Is(xroad.ErrServiceFailed) {
		return false
	}
	isUnreachable := refusal.Is(xroad.ErrNetwork) || refusal.Is(xroad.ErrUnknownHost) || refusal.Is(xroad.ErrIO)
	return isUnreachable || refusal.Is(xroad.ErrServiceDisabled)
}

// isHandshake recognises Java's words for a peer that has ended a TLS handshake.
func isHandshake(refusal *xroad.Error) bool {
	return strings.Contains(refusal.Message, "Received fatal alert")
}

// ofFailedAuthentication tells the four meanings of SslAuthenticationFailed apart. Only two are about an upload.
func ofFailedAuthentication(refusal *xroad.Error, call Call) Diagnosis {
	atProvidersServer := refusal.Origin() == xroad.OriginProviderSecurityServer
	switch {
	case atProvidersServer && (call.IsMetaservice || refusal.Is(xroad.ErrServiceFailed)):
		remedy := askOwnAdministrator +
			": the provider's security server does not accept its authentication certificate"
		return Diagnosis{Leg: BetweenServers, Remedy: remedy}
	case atProvidersServer:
		remedy := "ask the provider to upload its information system's certificate to its security server"
		return Diagnosis{Leg: ToProvider, Remedy: remedy}
	case strings.HasPrefix(refusal.Message, "Client ("):
		remedy := "upload " + call.Section + ".certificate to your security server, " +
			"under the internal servers of " + call.Client.String()
		return Diagnosis{Leg: ToOwnServer, Remedy: remedy}
	}
	remedy := askOwnAdministrator + ": it cannot use its own authentication certificate " +
		"(a locked token, or no fresh OCSP answer), or it does not accept the provider's security server"
	return Diagnosis{Leg: BetweenServers, Remedy: remedy}
}

// IsOversized reports whether a security server refused a message for its size, which has no code of its own.
func IsOversized(refusal *xroad.Error) bool {
	mayBeSo := refusal.Is(xroad.ErrIO) || refusal.Is(xroad.ErrLoggingFailed)
	return mayBeSo && strings.Contains(refusal.Message, "exceeds")
}

// IsTimeout reports whether a call ran out of time, here or at a security server.
func IsTimeout(err error) bool {
	if refusal, refused := errors.AsType[*xroad.Error](err); refused {
		message := strings.ToLower(refusal.Message)
		saysSo := strings.Contains(message, "timed out") || strings.Contains(message, "timeout")
		return saysSo && (refusal.Is(xroad.ErrIO) || refusal.Is(xroad.ErrNetwork))
	}
	failure, isNetwork := errors.AsType[net.Error](err)
	return errors.Is(err, context.DeadlineExceeded) || (isNetwork && failure.Timeout())
}
