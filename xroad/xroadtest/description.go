package xroadtest

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/roadside-xroad/roadside/xroad"
)

// The limits on a description that is being registered.
const (
	maxDescriptionCharacters = 3 << 20
	descriptionTimeout       = 30 * time.Second
)

var (
	// pathParameters matches from the first brace of a segment to its last.
	pathParameters = regexp.MustCompile(`\{[^/]*\}`)
	// notYAML matches what JSON allows and the YAML parser of a security server does not: a tab, or \/.
	notYAML = regexp.MustCompile(`\t|[^\\](\\\\)*\\/`)
	methods = []string{"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE"}
)

// openAPIDescription is what a security server reads of a service's description.
type openAPIDescription struct {
	OpenAPI string                 `yaml:"openapi"`
	Servers []struct{ URL string } `yaml:"servers"`
	Paths   map[string]yaml.Node   `yaml:"paths"`
}

// endpoints returns the operations, with * for the path parameters. What is not a mapping is passed over.
func (d openAPIDescription) endpoints() []xroad.Endpoint {
	var endpoints []xroad.Endpoint
	for path, item := range d.Paths {
		var operations map[string]yaml.Node
		if strings.HasPrefix(path, "x-") || item.Decode(&operations) != nil {
			continue
		}
		glob := pathParameters.ReplaceAllString(path, "*")
		for _, method := range methods {
			if operations[strings.ToLower(method)].Kind == yaml.MappingNode {
				endpoints = append(endpoints, xroad.Endpoint{Method: method, Path: glob})
			}
		}
	}
	return endpoints
}

// decodeLikeXRoad decodes a JSON or YAML document as the parser of a security server does.
func decodeLikeXRoad(document []byte, into any) error {
	var root yaml.Node
	if err := yaml.Unmarshal(document, &root); err != nil {
		return err
	}
	simplify(&root)
	return root.Decode(into)
}

// simplify takes out what that parser does not know. An alias becomes its own name, a merge key and a date become
// texts, and of a repeated key the last is kept.
func simplify(node *yaml.Node) {
	if node.Kind == yaml.AliasNode || node.Tag == "!!merge" || node.Tag == "!!timestamp" {
		*node = yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: node.Value}
	}
	for _, child := range node.Content {
		simplify(child)
	}
	if node.Kind != yaml.MappingNode {
		return
	}
	var kept []*yaml.Node
	valueAt := map[string]int{}
	for pair := range slices.Chunk(node.Content, 2) {
		key := pair[0].Value
		if at, repeated := valueAt[key]; repeated {
			kept[at] = pair[1]
			continue
		}
		kept = append(kept, pair...)
		valueAt[key] = len(kept) - 1
	}
	node.Content = kept
}

// readDescription takes the service's URL and endpoints from its description.
func (s *Server) readDescription(ctx context.Context, service *registration) error {
	document, err := s.fetchDescription(ctx, service.DescriptionURL)
	if err != nil {
		return fmt.Errorf("fetch the description: %w", err)
	}
	if utf8.RuneCount(document) > maxDescriptionCharacters {
		return fmt.Errorf("security servers take a description of up to %d characters", maxDescriptionCharacters)
	}
	if json.Valid(document) && notYAML.Match(document) {
		return errors.New(`security servers read JSON as YAML, so a description may have no tab and no \/`)
	}
	var description openAPIDescription
	if err := decodeLikeXRoad(document, &description); err != nil {
		return fmt.Errorf("read the description: %w", err)
	}
	if !strings.HasPrefix(description.OpenAPI, "3.0") && description.OpenAPI != "3.1.0" {
		return fmt.Errorf("security servers take OpenAPI 3.0.x and 3.1.0, not %q", description.OpenAPI)
	}
	service.endpoints = description.endpoints()
	if service.URL != "" {
		return nil
	}
	server := "/"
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

// fetchDescription is the fetch that registers a service. It offers the internal certificate but does not check
// the provider's, and follows redirects.
func (s *Server) fetchDescription(ctx context.Context, target string) ([]byte, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, target, http.NoBody)
	if err != nil {
		return nil, err
	}
	client := http.Client{Transport: s.newTransport(nil, descriptionTimeout).connections}
	resp, err := client.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("status %d", resp.StatusCode)
	}
	return io.ReadAll(http.MaxBytesReader(nil, resp.Body, maxDescriptionCharacters*utf8.UTFMax))
}

// anonymize cuts the description's server URLs down to their paths and
// serialises it anew.
func anonymize(document []byte, asJSON bool) ([]byte, error) {
	var tree map[string]any // The rest of the document is opaque here.
	if err := decodeLikeXRoad(document, &tree); err != nil {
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
