package checkup

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/diagnosis"
	"github.com/roadside-xroad/roadside/internal/words"
	"github.com/roadside-xroad/roadside/xroad"
)

// Probe says how to try a service through X-Road.
type Probe struct {
	// Section is the configuration's section that Client comes from.
	Section string
	// ServiceKey is the key under Section that names the service, by default "service".
	ServiceKey string
	Client     config.ServiceClient
	// Uses are the calls that the work makes, for each of which it needs a right.
	Uses []Use
	// Path is that of a GET that changes nothing, and that the service answers with 200. With none, only
	// the way to the provider's security server is tried.
	Path string
	// WantedText, if set, is a text that only the right service has in that answer.
	WantedText string
}

// consumerCheck is one walk along the way to a service.
type consumerCheck struct {
	*Checkup
	probe    Probe
	consumer *xroad.Consumer
}

// Consumer follows a call to a provider leg by leg, and ends with the probe's GET.
func (c *Checkup) Consumer(ctx context.Context, probe Probe) {
	probe.ServiceKey = cmp.Or(probe.ServiceKey, "service")
	client := probe.Client
	own := c.Identity(probe.Section, client.Identity, AnyKey)
	if len(client.SecurityServers) > 0 {
		c.SecurityServerPins(probe.Section, client.SecurityServers, own)
	}
	consumer, err := client.Connect()
	if err != nil {
		c.Skip(diagnosis.ToOwnServer.Label(), err.Error(), "")
		return
	}
	defer consumer.CloseIdleConnections()
	check := consumerCheck{Checkup: c, probe: probe, consumer: consumer}
	listed, goOn := check.listRights(ctx)
	if goOn && check.rights(ctx, listed) && probe.Path != "" {
		check.provider(ctx)
	}
}

// listRights asks the provider's security server what we may call, which also tries the way there.
// It returns no service, and yet goes on, if that server has no metaservices.
func (c consumerCheck) listRights(ctx context.Context) (listed *xroad.Service, goOn bool) {
	client := c.probe.Client
	var allowed []xroad.Service
	err := c.Within(ctx, func(ctx context.Context) (err error) {
		allowed, err = c.consumer.AllowedMethods(ctx, client.Service.Provider)
		return err
	})
	if err != nil && !errors.Is(err, xroad.ErrUnknownService) {
		const isMetaservice = true
		c.failLeg(err, isMetaservice)
		return nil, false
	}
	c.Pass(diagnosis.ToOwnServer.Label(), client.SecurityServer+" takes calls for "+client.Client.String())
	c.Pass(diagnosis.BetweenServers.Label(), client.Service.Provider.String()+" can be reached")
	if err != nil {
		c.Warn(diagnosis.AccessRights.Label(), "the provider's security server has no allowedMethods to list them",
			"ask the provider whether "+client.Client.String()+" may call every endpoint that you use")
		return nil, true
	}
	index := slices.IndexFunc(allowed, func(s xroad.Service) bool { return s.ID == client.Service })
	if index < 0 {
		detail := fmt.Sprintf("%s is not among the %s that %s may call there",
			client.Service.Code, words.Count(len(allowed), "service"), client.Client)
		remedy := "check " + c.probe.Section + "." + c.probe.ServiceKey + " with roadside xroad list-methods; " +
			"if it is right, ask the provider to grant access"
		c.Fail(diagnosis.AccessRights.Label(), detail, remedy)
		return nil, false
	}
	return &allowed[index], true
}

func (c consumerCheck) provider(ctx context.Context) {
	const checkURL = "ask the provider to check the service's URL on its security server, and its own log"
	leg := diagnosis.ToProvider.Label()
	probe := c.probe
	answer, err := c.call(ctx, http.MethodGet, probe.Path)
	switch {
	case errors.Is(err, xroad.ErrAccessDenied):
		// The rights that the work needs have been checked, so this one is needed only here.
		c.Skip(leg, "it is tried with GET "+probe.Path+", to which there is no right", "ask the provider to grant it")
	case err != nil:
		const isMetaservice = false
		c.failLeg(err, isMetaservice)
	case answer.status == http.StatusOK && strings.Contains(answer.body, probe.WantedText):
		c.Pass(leg, "the service answers")
	case !answer.wasRelayed:
		detail := fmt.Sprintf("GET %s is answered with %d, but not by the provider", probe.Path, answer.status)
		c.Fail(diagnosis.ToOwnServer.Label(), detail, "check what stands in front of your security server")
	case answer.status == http.StatusOK:
		c.Fail(leg, "the answer to GET "+probe.Path+" is that of some other service", checkURL)
	case answer.status == http.StatusForbidden:
		c.Fail(leg, "the provider itself refuses the call",
			"ask the provider to put "+probe.Client.Client.String()+" on its allow list")
	default:
		c.Fail(leg, fmt.Sprintf("the provider answers %d to GET %s", answer.status, probe.Path), checkURL)
	}
}

// trialAnswer is what came back from a call that changes nothing.
type trialAnswer struct {
	status     int
	body       string
	wasRelayed bool
}

func (c consumerCheck) call(ctx context.Context, method, path string) (answer trialAnswer, err error) {
	err = c.Within(ctx, func(ctx context.Context) error {
		request, err := http.NewRequestWithContext(ctx, method, c.consumer.ServiceURL(c.probe.Client.Service)+path, nil)
		if err != nil {
			return err
		}
		request.Header.Set("Accept", "*/*")
		response, err := c.consumer.Do(request)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		wasRelayed := response.Header.Get(xroad.HeaderRequestHash) != ""
		answer = trialAnswer{status: response.StatusCode, body: string(body), wasRelayed: wasRelayed}
		return err
	})
	return answer, err
}

func (c consumerCheck) failLeg(err error, isMetaservice bool) {
	found := diagnosis.Of(err, diagnosis.Call{
		Section:       c.probe.Section,
		ServiceKey:    c.probe.ServiceKey,
		Client:        c.probe.Client.Client,
		IsMetaservice: isMetaservice,
	})
	c.Fail(found.Leg.Label(), err.Error(), found.Remedy)
}
