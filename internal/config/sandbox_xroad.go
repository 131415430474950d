package config

import (
	"fmt"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/xroad"
)

// The spellings of a stand-in security server's error codes.
const (
	SpellingFrom78   = "7.8"
	SpellingBefore78 = "7.7"
	SpellingMixed    = "mixed"
)

// SandboxSecurityServer is the stand-in for both the consumer's and the provider's security server.
type SandboxSecurityServer struct {
	StandInListener
	InsecurePlainHTTP bool             `yaml:"insecure_plain_http"`
	ErrorSpelling     string           `yaml:"error_spelling"`
	Metaservices      bool             `yaml:"metaservices"`
	MaxBodyKilobytes  int              `yaml:"max_body_kilobytes"`
	Clients           []SandboxClient  `yaml:"clients"`
	Services          []SandboxService `yaml:"services"`
}

func (s *SandboxSecurityServer) setDefaults() {
	s.Listen = "127.0.0.1:8444"
	s.ErrorSpelling = SpellingFrom78
	s.Metaservices = true
	s.MaxBodyKilobytes = xroad.DefaultMaxBodyBytes >> 10
}

// SandboxClient is a member or subsystem that may make calls.
type SandboxClient struct {
	ID           xroad.ClientID `yaml:"id"`
	Name         string         `yaml:"name"`
	Certificates Certificates   `yaml:"certificates"`
}

// SandboxService is a registered service. With neither URL, its answers are canned from Description.
type SandboxService struct {
	ID             xroad.ServiceID  `yaml:"id"`
	URL            string           `yaml:"url"`
	Description    File             `yaml:"description"`
	DescriptionURL string           `yaml:"description_url"`
	Certificates   Certificates     `yaml:"certificates"`
	Allow          []xroad.ClientID `yaml:"allow"`
	Rights         []SandboxRight   `yaml:"rights"`
	Timeout        time.Duration    `yaml:"timeout"`
	Disabled       bool             `yaml:"disabled"`

	// Source is for reporting a service that cannot be registered.
	Source Source
}

// IsCanned reports whether the sandbox itself answers for the service.
func (s SandboxService) IsCanned() bool { return s.URL == "" && s.DescriptionURL == "" }

// SandboxRight lets a client call some endpoints of a service.
type SandboxRight struct {
	Client    xroad.ClientID    `yaml:"client"`
	Endpoints []SandboxEndpoint `yaml:"endpoints"`
}

// SandboxEndpoint is written as a method and a path, such as "GET /pets/*".
type SandboxEndpoint xroad.Endpoint

// UnmarshalText implements [encoding.TextUnmarshaler].
func (e *SandboxEndpoint) UnmarshalText(text []byte) error {
	methods := []string{"*", "GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE"}
	method, path, _ := strings.Cut(string(text), " ")
	e.Method = strings.ToUpper(method)
	e.Path = strings.TrimSpace(path)
	isPath := strings.HasPrefix(e.Path, "/") || e.Path == "**"
	if !slices.Contains(methods, e.Method) || !isPath || strings.Contains(e.Path, "{") {
		return fmt.Errorf("%q is not an endpoint; write a method and a path, with * for a parameter: GET /pets/*", text)
	}
	return nil
}

func (s *SandboxSecurityServer) check(d *decoder, taken takenAddresses) {
	const section = "security_server"
	s.StandInListener.check(d, taken, section, "ss")
	if !slices.Contains([]string{SpellingFrom78, SpellingBefore78, SpellingMixed}, s.ErrorSpelling) {
		d.fail(section+".error_spelling", "want %s, %s or %s", SpellingFrom78, SpellingBefore78, SpellingMixed)
	}
	checkRange(d, section+".max_body_kilobytes", s.MaxBodyKilobytes, 1, 1<<20)
	var clients []xroad.ClientID
	for i, client := range s.Clients {
		key := fmt.Sprintf("%s.clients[%d]", section, i)
		switch {
		case client.ID == xroad.ClientID{}:
			d.fail(key+".id", "is required, as INSTANCE/CLASS/MEMBER/SUBSYSTEM")
		case slices.Contains(clients, client.ID):
			d.fail(key+".id", "is already listed; keep one")
		case s.InsecurePlainHTTP && len(client.Certificates) > 0:
			d.fail(key+".certificates", "cannot be shown over plain HTTP; remove them, or insecure_plain_http")
		}
		clients = append(clients, client.ID)
	}
	for i := range s.Services {
		service := &s.Services[i]
		key := fmt.Sprintf("%s.services[%d]", section, i)
		service.Source = d.source(key)
		service.checkID(d, key, s.Services[:i])
		service.checkProvider(d, key)
		service.checkRights(d, key, clients)
	}
}

func (s SandboxService) checkID(d *decoder, key string, earlier []SandboxService) {
	switch {
	case s.ID.Code == "":
		d.fail(key+".id", "is required, as INSTANCE/CLASS/MEMBER/SUBSYSTEM/CODE")
	case slices.ContainsFunc(earlier, func(other SandboxService) bool { return other.ID == s.ID }):
		d.fail(key+".id", "is already listed; keep one")
	}
}

func (s SandboxService) checkProvider(d *decoder, key string) {
	checkProviderURL(d, key+".url", s.URL)
	checkProviderURL(d, key+".description_url", s.DescriptionURL)
	switch {
	case s.Description.IsSet() && s.DescriptionURL != "":
		d.fail(key, "has both description and description_url; keep one")
	case s.IsCanned() && !s.Description.IsSet():
		d.fail(key, "needs a url or a description_url to call, or a description to take its answers from")
	case s.IsCanned() && len(s.Certificates) > 0:
		d.fail(key+".certificates", "are a provider's, and this service has none; add its url, or remove them")
	}
}

// checkProviderURL takes plain HTTP to any host, as a security server does.
func checkProviderURL(d *decoder, key, text string) {
	if text == "" {
		return
	}
	address, err := url.Parse(text)
	if err != nil || address.Host == "" || (address.Scheme != "https" && address.Scheme != "http") {
		d.fail(key, "want an http or https URL, as in https://127.0.0.1:8443/pets/v1")
	}
}

func (s SandboxService) checkRights(d *decoder, key string, clients []xroad.ClientID) {
	var granted []xroad.ClientID
	checkClient := func(key string, client xroad.ClientID) {
		switch {
		case !slices.Contains(clients, client):
			d.fail(key, "%s is not in security_server.clients, so it could not call; list it there", client)
		case slices.Contains(granted, client):
			d.fail(key, "%s already has a right to this service; keep one", client)
		}
		granted = append(granted, client)
	}
	for i, client := range s.Allow {
		checkClient(fmt.Sprintf("%s.allow[%d]", key, i), client)
	}
	for i, right := range s.Rights {
		rightKey := fmt.Sprintf("%s.rights[%d]", key, i)
		if right.Client == (xroad.ClientID{}) || len(right.Endpoints) == 0 {
			d.fail(rightKey, "needs a client and its endpoints; allow gives the whole service")
			continue
		}
		checkClient(rightKey+".client", right.Client)
	}
}
