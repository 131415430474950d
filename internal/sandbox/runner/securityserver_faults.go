package runner

import (
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

// errorCodes are the errors that can be ordered.
var errorCodes = []xroad.Fault{
	xroad.ErrAccessDenied, xroad.ErrBadRequest, xroad.ErrCannotCreateSignature, xroad.ErrDatabase,
	xroad.ErrInternal, xroad.ErrInvalidClientIdentifier, xroad.ErrIO, xroad.ErrLoggingFailed,
	xroad.ErrMaintenanceMode, xroad.ErrNetwork, xroad.ErrOutdatedGlobalConf, xroad.ErrServiceDisabled,
	xroad.ErrServiceFailed, xroad.ErrServiceType, xroad.ErrSSLAuthenticationFailed, xroad.ErrTimestampingFailed,
	xroad.ErrUnknownHost, xroad.ErrUnknownMember, xroad.ErrUnknownService,
}

// errorCode is one of errorCodes. It is read in the spelling of any X-Road release.
type errorCode xroad.Fault

func (c *errorCode) UnmarshalText(text []byte) error {
	var names []string
	for _, code := range errorCodes {
		if errors.Is(&xroad.Error{Type: string(text)}, code) && !strings.Contains(string(text), ".") {
			*c = errorCode(code)
			return nil
		}
		names = append(names, string(code))
	}
	return fmt.Errorf("%q is not an error; there are %s", text, strings.Join(names, ", "))
}

// origins are the security servers that can report an ordered error.
var origins = map[string]xroad.Origin{
	"":         xroad.OriginProviderSecurityServer,
	"provider": xroad.OriginProviderSecurityServer,
	"consumer": xroad.OriginConsumerSecurityServer,
}

// xroadFault is an order to spoil calls through the security server.
type xroadFault struct {
	Service xroad.ServiceID `json:"service,omitzero"`
	Client  xroad.ClientID  `json:"client,omitzero"`
	Method  string          `json:"method,omitempty"`
	// Path follows the service code. A * in it stands for any part of one segment.
	Path string `json:"path,omitempty"`

	Error errorCode `json:"error,omitempty"`
	// Origin is a key of origins, and Message the text that goes with Error.
	Origin        string   `json:"origin,omitempty"`
	Message       string   `json:"message,omitempty"`
	Delay         duration `json:"delay,omitempty"`
	Disconnect    bool     `json:"disconnect,omitempty"`
	Truncate      bool     `json:"truncate,omitempty"`
	AfterDelivery bool     `json:"after_delivery,omitempty"`
	limit
}

func (f xroadFault) matches(call xroadtest.Call) bool {
	pathFits, _ := path.Match(f.Path, call.Path) // checkXRoadFault has refused a malformed pattern.
	return fits(f.Service, call.Service) && fits(f.Client, call.Client) &&
		fits(strings.ToUpper(f.Method), call.Method) && (f.Path == "" || pathFits)
}

func (r *runner) offerXRoadFaults(server *xroadtest.Server) {
	faults := offerFaults[xroadtest.Call](r.control, securityServerSection, r.checkXRoadFault)
	server.Inject(func(call xroadtest.Call) xroadtest.Fault {
		due := faults.take(call)
		return xroadtest.Fault{
			Delay:         time.Duration(due.Delay),
			Error:         xroad.Fault(due.Error),
			Origin:        origins[due.Origin],
			Message:       cmp.Or(due.Message, "stand-in: this fault was ordered"),
			Disconnect:    due.Disconnect,
			AfterDelivery: due.AfterDelivery,
			Truncate:      due.Truncate,
		}
	})
}

func (r *runner) checkXRoadFault(f xroadFault) error {
	section := r.config.SecurityServer
	isService := func(service config.SandboxService) bool { return fits(f.Service, service.ID) }
	isClient := func(client config.SandboxClient) bool { return fits(f.Client, client.ID) }
	_, patternErr := path.Match(f.Path, "")
	endings := countSet(f.Error != "", f.Disconnect, f.Truncate)
	switch {
	case !slices.ContainsFunc(section.Services, isService):
		return errors.New("security_server.services has no such service")
	case !slices.ContainsFunc(section.Clients, isClient):
		return errors.New("security_server.clients has no such client")
	case patternErr != nil || (f.Path != "" && !strings.HasPrefix(f.Path, "/")):
		return errors.New("path is what follows the service code, as in /pets/*")
	case endings > 1 || (endings == 0 && f.Delay == 0):
		return errors.New("want one of error, disconnect and truncate, or a delay, or both")
	case origins[f.Origin] == xroad.OriginUnknown:
		return errors.New("origin is consumer or provider")
	case f.Error == "" && f.Origin+f.Message != "":
		return errors.New("origin and message go with error")
	case f.AfterDelivery && endings == 0:
		return errors.New("after_delivery goes with error or disconnect")
	}
	return nil
}

// countSet returns how many of an order's choices are made.
func countSet(choices ...bool) (count int) {
	for _, isSet := range choices {
		if isSet {
			count++
		}
	}
	return count
}
