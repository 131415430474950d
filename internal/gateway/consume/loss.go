package consume

import (
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/roadside-xroad/roadside/internal/diagnosis"
	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/xroad"
)

// loss is an attempt that has brought no answer of the provider's.
type loss struct {
	cause   error
	service string
	// connected is true if the security server was reached.
	connected bool
	// mayHaveArrived is false only if the provider certainly has not got the request.
	mayHaveArrived bool
}

// beforeDelivery are the faults that a security server finds before it calls the provider.
var beforeDelivery = []error{
	xroad.ErrAccessDenied, xroad.ErrUnknownService, xroad.ErrUnknownMember, xroad.ErrServiceType,
	xroad.ErrServiceDisabled, xroad.ErrMaintenanceMode, xroad.ErrOutdatedGlobalConf, xroad.ErrUnknownHost,
	xroad.ErrSSLAuthenticationFailed, xroad.ErrInvalidClientIdentifier, xroad.ErrBadRequest, xroad.ErrTakenForSOAP,
}

func newLoss(cause error, service string, connected bool) *loss {
	isCause := func(fault error) bool { return errors.Is(cause, fault) }
	l := &loss{cause: cause, service: service, connected: connected}
	// The consumer's server adds ServiceFailed to whatever goes wrong while it reads the provider's answer.
	isInAnswer := isCause(xroad.ErrServiceFailed) && l.refusal().Origin() == xroad.OriginConsumerSecurityServer
	wasNotSent := l.isRequestsFault() || (!isInAnswer && slices.ContainsFunc(beforeDelivery, isCause))
	l.mayHaveArrived = connected && !wasNotSent
	return l
}

// isRequestsFault reports whether the member's own security server has turned the request away for its size or form.
func (l *loss) isRequestsFault() bool {
	if foreign, ok := errors.AsType[notRelayed](l.cause); ok {
		return slices.Contains(refusalsOfWebServer, foreign.status)
	}
	refusal := l.refusal()
	if refusal == nil || refusal.Origin() != xroad.OriginConsumerSecurityServer || refusal.Is(xroad.ErrServiceFailed) {
		return false
	}
	// An answer that is too large is a LoggingFailed.
	isTooLarge := refusal.Is(xroad.ErrIO) && diagnosis.IsOversized(refusal)
	return isTooLarge || refusal.Is(errInvalidSecurityServer)
}

// errInvalidSecurityServer means that the provider has no server as X-Road-Security-Server names.
const errInvalidSecurityServer xroad.Fault = "InvalidSecurityServer"

var refusalsOfWebServer = []int{
	http.StatusBadRequest, http.StatusRequestEntityTooLarge,
	http.StatusRequestURITooLong, http.StatusRequestHeaderFieldsTooLarge,
}

// refusal returns the security server's own error, or nil if it reported none.
func (l *loss) refusal() *xroad.Error {
	refusal, _ := errors.AsType[*xroad.Error](l.cause)
	return refusal
}

// isOfOwnServer reports whether another security server of the member's might not have failed.
func (l *loss) isOfOwnServer() bool {
	if refusal := l.refusal(); refusal != nil {
		isOfItsCertificate := refusal.Is(xroad.ErrSSLAuthenticationFailed) &&
			refusal.Origin() == xroad.OriginConsumerSecurityServer
		return isOfItsCertificate || diagnosis.IsOfOwnServer(refusal)
	}
	if l.isRequestsFault() {
		return false
	}
	// A security server that is silent may only be waiting for the provider.
	isWaiting := l.connected && diagnosis.IsTimeout(l.cause)
	return !isWaiting && !errors.Is(l.cause, context.Canceled) && !errors.Is(l.cause, xroad.ErrResponseTooLarge)
}

// mayPass reports whether the same attempt could succeed a moment later.
func (l *loss) mayPass() bool {
	if foreign, ok := errors.AsType[notRelayed](l.cause); ok {
		return foreign.status >= http.StatusInternalServerError
	}
	// A provider that has used up a security server's patience is not helped by a second call.
	return xroad.RetryAdvice(l.cause) >= xroad.RetryIdempotent && !diagnosis.IsTimeout(l.cause)
}

// summary is fit for a log. A security server's message is not, since it may quote the path.
func (l *loss) summary() string {
	if refusal := l.refusal(); refusal != nil {
		return "the security server reports " + refusal.Type
	}
	return l.cause.Error()
}

func (l *loss) kind() problem.Cause {
	isAny := func(faults ...xroad.Fault) bool {
		return slices.ContainsFunc(faults, func(fault xroad.Fault) bool { return errors.Is(l.cause, fault) })
	}
	switch {
	case isAny(xroad.ErrAccessDenied):
		return problem.XRoadAccessDenied
	case isAny(xroad.ErrServiceDisabled, xroad.ErrMaintenanceMode, xroad.ErrOutdatedGlobalConf):
		return problem.XRoadUnavailable
	case l.connected && diagnosis.IsTimeout(l.cause):
		return problem.XRoadTimedOut
	}
	return problem.XRoadFailed
}

func (p *Proxy) diagnose(lost *loss) diagnosis.Diagnosis {
	_, isForeign := errors.AsType[notRelayed](lost.cause)
	switch {
	case isForeign && lost.isRequestsFault():
		const remedy = "look at the request: a security server takes 8 KiB of URL and headers together"
		return diagnosis.Diagnosis{Leg: diagnosis.ToOwnServer, Remedy: remedy}
	case isForeign:
		const remedy = "check gateway.consume.security_server, and look at any load balancer before it"
		return diagnosis.Diagnosis{Leg: diagnosis.ToOwnServer, Remedy: remedy}
	case errors.Is(lost.cause, xroad.ErrResponseTooLarge):
		const remedy = "ask for less, or raise gateway.consume.max_body_bytes"
		return diagnosis.Diagnosis{Leg: diagnosis.ToProvider, Remedy: remedy}
	case lost.refusal() == nil && lost.kind() == problem.XRoadTimedOut:
		const remedy = "ask the provider why it is slow, or raise gateway.consume.timeout; " +
			"if all services are, look at your own security server"
		return diagnosis.Diagnosis{Leg: diagnosis.ToProvider, Remedy: remedy}
	}
	return diagnosis.Of(lost.cause, diagnosis.Call{
		Section:    "gateway.consume",
		ServiceKey: "services." + lost.service,
		Client:     p.config.Client,
	})
}

// fail tells the caller where its call has failed, whether it may have had an effect, and what to do.
func (p *Proxy) fail(w http.ResponseWriter, r *http.Request, c *call, lost *loss) {
	failure := gateway.Failure{Outcome: gateway.NotMade}
	if lost.mayHaveArrived {
		failure.Outcome = gateway.Unknown
	}
	if errors.Is(lost.cause, context.Canceled) {
		c.service.count(gateway.Refused)
		gateway.Fail(w, r, lost.cause, failure)
		return
	}
	found := p.diagnose(lost)
	failure.Leg = found.Leg
	failure.Remedy = found.Remedy
	if refusal := lost.refusal(); refusal != nil {
		failure.SecurityServer = &gateway.SecurityServerError{
			Type:    refusal.Type,
			Message: refusal.Message,
			Detail:  refusal.Detail,
		}
	}
	c.service.count(gateway.Failed)
	if !lost.isRequestsFault() {
		trouble := gateway.TroubleOf(gateway.ServiceFailing, c.service.name)
		p.config.Troubles.Failed(trouble, lost.summary(), found.Remedy)
	}
	w.Header().Set(xroad.HeaderID, c.header.Get(xroad.HeaderID))
	gateway.Fail(w, r, problem.New(lost.kind(), "%s", lost.summary()), failure)
}
