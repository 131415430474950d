package checkup

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/diagnosis"
	"github.com/roadside-xroad/roadside/xroad"
)

// Use is a call that the work makes of a service.
type Use struct {
	Method string
	// Path has a * for each parameter.
	Path string
	// OnlyFor names what fails without this call. If it is empty, all the work does.
	OnlyFor string
}

// trialPath names nothing that a provider has.
func (u Use) trialPath() string { return strings.ReplaceAll(u.Path, "*", "0") }

// rights checks the right to each use, and reports whether the work can be done. listed is nil if
// the provider's security server lists no rights.
func (c consumerCheck) rights(ctx context.Context, listed *xroad.Service) (suffice bool) {
	var needed, wanted []string
	for _, use := range c.probe.Uses {
		isDenied, err := c.isDenied(ctx, listed, use)
		switch {
		case err != nil:
			const isMetaservice = false
			c.failLeg(err, isMetaservice)
			return false
		case isDenied && use.OnlyFor == "":
			needed = append(needed, use.Method+" "+use.Path)
		case isDenied:
			wanted = append(wanted, fmt.Sprintf("%s %s, for %s", use.Method, use.Path, use.OnlyFor))
		}
	}
	leg := diagnosis.AccessRights.Label()
	client := c.probe.Client.Client.String()
	const grant = "ask the provider to grant access to these endpoints, or to the whole service"
	if len(needed) > 0 {
		c.Fail(leg, client+" may not call "+strings.Join(needed, "; "), grant)
	}
	if len(wanted) > 0 {
		c.Warn(leg, client+" may not call "+strings.Join(wanted, "; "), "if you need that, "+grant)
	}
	if listed != nil && len(needed)+len(wanted) == 0 {
		c.Pass(leg, client+" may call "+c.probe.Client.Service.Code)
	}
	return len(needed) == 0
}

// isDenied reports whether a use is known to be denied. A right to the whole service is not listed, and also
// opens the endpoints that the security server has not been told of. So a use that the list lacks is tried.
func (c consumerCheck) isDenied(ctx context.Context, listed *xroad.Service, use Use) (bool, error) {
	covers := func(right xroad.Endpoint) bool { return right.Matches(use.Method, use.trialPath()) }
	if listed != nil && (len(listed.Endpoints) == 0 || slices.ContainsFunc(listed.Endpoints, covers)) {
		return false, nil
	}
	method := use.Method
	if method != http.MethodGet {
		if listed == nil {
			return false, nil
		}
		// The call itself might change something. OPTIONS does not, and passes under a right to any method.
		method = http.MethodOptions
	}
	_, err := c.call(ctx, method, use.trialPath())
	if errors.Is(err, xroad.ErrAccessDenied) {
		return true, nil
	}
	return false, err
}
