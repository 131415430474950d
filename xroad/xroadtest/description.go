package xroadtest

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/roadside-xroad/roadside/xroad"
)

var (
	pathParameter = regexp.MustCompile(`\{[^}]*\}`)
	methods       = []string{"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE"}
)

// openAPIDescription is what a security server reads of a service's description.
type openAPIDescription struct {
	OpenAPI string                          `yaml:"openapi"`
	Servers []struct{ URL string }          `yaml:"servers"`
	Paths   map[string]map[string]yaml.Node `yaml:"paths"`
}

// endpoints returns the operations in order, with * for each path parameter.
func (d openAPIDescription) endpoints() []xroad.Endpoint {
	var endpoints []xroad.Endpoint
	for path, item := range d.Paths {
		glob := pathParameter.ReplaceAllString(path, "*")
		for key := range item {
			if method := strings.ToUpper(key); slices.Contains(methods, method) {
				endpoints = append(endpoints, xroad.Endpoint{Method: method, Path: glob})
			}
		}
	}
	slices.SortFunc(endpoints, func(a, b xroad.Endpoint) int {
		return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Method, b.Method))
	})
	return endpoints
}

// readDescription takes the service's URL and endpoints from its description.
// This fetch offers the internal certificate but does not check the provider's.
func (s *Server) readDescription(ctx context.Context, service *registration) error {
	transport := s.newTransport(nil)
	defer transport.CloseIdleConnections()
	reply, err := s.fetchDescription(ctx, transport, service.DescriptionURL)
	if err != nil {
		return err
	}
	var description openAPIDescription
	if err := yaml.Unmarshal(reply.body, &description); err != nil {
		return fmt.Errorf("read the description: %w", err)
	}
	if !strings.HasPrefix(description.OpenAPI, "3.0") && description.OpenAPI != "3.1.0" {
		return fmt.Errorf("security servers take OpenAPI 3.0.x and 3.1.0, not %q", description.OpenAPI)
	}
	service.endpoints = description.endpoints()
	if service.URL != "" {
		return nil
	}
	server := "."
	if len(description.Servers) > 0 {
		server = description.Servers[0].URL
	}
	service.URL, err = resolve(service.DescriptionURL, server)
	return err
}

func resolve(base, reference string) (string, error) {
	baseURL, err := url.Parse(base)
	if err != nil {
		return "", err
	}
	resolved, err := baseURL.Parse(reference)
	if err != nil {
		return "", err
	}
	return resolved.String(), nil
}

func (s *Server) fetchDescription(ctx context.Context, transport http.RoundTripper, target string) (answer, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, target, http.NoBody)
	if err != nil {
		return answer{}, err
	}
	reply, f := s.exchange(transport, req)
	if f != nil {
		return answer{}, errors.New("fetch the description: " + f.message)
	}
	if reply.status != http.StatusOK {
		return answer{}, fmt.Errorf("fetch the description: status %d", reply.status)
	}
	return reply, nil
}

// anonymize cuts the description's server URLs down to their paths and
// serialises it anew.
func anonymize(document []byte, asJSON bool) ([]byte, error) {
	var tree map[string]any // The rest of the document is opaque here.
	if err := yaml.Unmarshal(document, &tree); err != nil {
		return nil, err
	}
	servers, _ := tree["servers"].([]any)
	for _, entry := range servers {
		server, _ := entry.(map[string]any)
		address, _ := server["url"].(string)
		if parsed, err := url.Parse(address); err == nil && address != "" && !strings.Contains(address, "{") {
			server["url"] = parsed.Path
		}
	}
	if asJSON {
		return json.Marshal(tree)
	}
	return yaml.Marshal(tree)
}
