package xroadtest_test

import (
	"encoding/json"
	"encoding/xml"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

const oddDescription = `
openapi: 3.0.3
paths:
  /f/{a}-{b}: {get: {}}
  /item: &item {get: &operation {}, post: *operation}
  /aliased: *item
  /merged: {<<: *item}
  /capitals: {GET: {}}
  /twice: {get: {}}
  /twice: {put: {}}
  x-extension: {get: {}}
`

// startDescribed registers echo by a description that has no servers, and that is reached through a redirect.
func startDescribed(t *testing.T, descriptionPath string) *xroadtest.Server {
	t.Helper()
	mux := http.NewServeMux()
	mux.HandleFunc("/", echoRequest)
	mux.Handle("/moved", http.RedirectHandler("/docs/api.yaml", http.StatusFound))
	mux.HandleFunc("/docs/api.yaml", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, oddDescription)
	})
	server := start(t, xroadtest.Config{}, echoRequest)
	publish(t, server, xroadtest.Service{ID: echo, DescriptionURL: serve(t, mux.ServeHTTP) + descriptionPath})
	return server
}

// listedEndpoints returns the endpoints of the only service that a metaservice lists.
func listedEndpoints(t *testing.T, server *xroadtest.Server, metaservice string) []string {
	t.Helper()
	var list struct {
		Services []struct {
			Endpoints []xroad.Endpoint `json:"endpoint_list"`
		} `json:"service"`
	}
	require.NoError(t, json.Unmarshal([]byte(get(t, server, ownerURL+"/"+metaservice).body), &list))
	require.Len(t, list.Services, 1)
	var endpoints []string
	for _, endpoint := range list.Services[0].Endpoints {
		endpoints = append(endpoints, endpoint.Method+" "+endpoint.Path)
	}
	return endpoints
}

func TestWhatIsReadOfADescription(t *testing.T) {
	t.Parallel()
	server := startDescribed(t, "/docs/api.yaml")
	assert.Equal(t, []string{"GET /f/*", "GET /item", "PUT /twice"}, listedEndpoints(t, server, "listMethods"))
	assert.Equal(t, "/item", get(t, server, echoURL+"/item").seen.URI, "without servers, the base is the host's root")
	assert.Contains(t, get(t, server, ownerURL+"/getOpenAPI?SERVICECODE=echo").body, "/aliased: item\n")

	server.Grant(caller, echo, xroad.Endpoint{Method: "GET", Path: "/**"})
	assert.Equal(t, []string{"GET /**", "GET /f/*", "GET /item"}, listedEndpoints(t, server, "allowedMethods"))
}

func TestDescriptionsThatDoNotRegister(t *testing.T) {
	t.Parallel()
	server := start(t, xroadtest.Config{}, echoRequest)
	register := func(document string) error {
		url := serve(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, document) })
		return server.AddService(t.Context(), xroadtest.Service{ID: echo, DescriptionURL: url})
	}
	require.ErrorContains(t, register("openapi: 3.1.1"), "3.0.x and 3.1.0")
	require.ErrorContains(t, register("{\n\t\"openapi\": \"3.0.0\"}"), "no tab")
	require.ErrorContains(t, register(`{"openapi": "3.0.0", "paths": {"\/a": {}}}`), "no tab")
	require.ErrorContains(t, register("openapi: 3.0.0\nx-long: "+strings.Repeat("a", 3<<20)), "3145728 characters")
	require.NoError(t, register(`{"openapi": "3.1.0", "x-backslash-then-slash": "\\/"}`))
}

func TestWhatMetaservicesRefuse(t *testing.T) {
	t.Parallel()
	const unknown = "server.serverproxy.unknown_service"
	server := startDescribed(t, "/moved")
	for request, want := range map[string]string{
		"POST " + ownerURL + "/listMethods":                unknown,
		"HEAD " + ownerURL + "/listMethods":                unknown,
		"GET " + ownerURL + "/getOpenAPI":                  "server.serverproxy.invalid_request",
		"GET " + ownerURL + "/getOpenAPI?serviceCode=none": "server.serverproxy.internal_error",
		// Registration has followed the redirect, but this does not.
		"GET " + ownerURL + "/getOpenAPI?serviceCode=echo": "server.serverproxy.internal_error",
	} {
		assert.Equal(t, want, send(t, server, request, "").outcome(), request)
	}
	without := start(t, xroadtest.Config{NoMetaservices: true}, echoRequest)
	assert.Equal(t, unknown, get(t, without, ownerURL+"/allowedMethods").outcome())
}

func TestAMetaserviceRepeatsTheRequestsHeaders(t *testing.T) {
	t.Parallel()
	server := start(t, xroadtest.Config{}, echoRequest)
	got := get(t, server, ownerURL+"/listMethods", "Authorization: secret", "Content-Type: text/plain")
	assert.Equal(t, "secret", got.header.Get("Authorization"))
	assert.Equal(t, []string{"text/plain", "application/json"}, got.header["Content-Type"])
	assert.NotEmpty(t, got.header.Get(xroad.HeaderRequestHash))
}

func TestListClientsIsXMLUnlessJSONIsAsked(t *testing.T) {
	t.Parallel()
	server := start(t, xroadtest.Config{}, echoRequest)
	var list struct {
		Members []struct {
			ID struct {
				Type      string `xml:"http://x-road.eu/xsd/identifiers objectType,attr"`
				Subsystem string `xml:"http://x-road.eu/xsd/identifiers subsystemCode"`
			} `xml:"http://x-road.eu/xsd/xroad.xsd id"`
		} `xml:"http://x-road.eu/xsd/xroad.xsd member"`
	}
	require.NoError(t, xml.Unmarshal([]byte(get(t, server, "/listClients").body), &list))
	require.Len(t, list.Members, 2)
	assert.Equal(t, "SUBSYSTEM", list.Members[0].ID.Type)
	assert.Equal(t, "caller", list.Members[0].ID.Subsystem)
	assert.JSONEq(t, `{"member": [
		{"id": {"object_type": "SUBSYSTEM", "xroad_instance": "TEST",
			"member_class": "GOV", "member_code": "1", "subsystem_code": "caller"}},
		{"id": {"object_type": "SUBSYSTEM", "xroad_instance": "TEST",
			"member_class": "GOV", "member_code": "2", "subsystem_code": "provider"}}
	]}`, get(t, server, "/listClients", "Accept: text/xml, application/json;q=0.1").body)
}
