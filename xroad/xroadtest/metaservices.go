package xroadtest

import (
	"cmp"
	"context"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/xroad"
)

// metaservices are the service codes that the provider's security server answers itself, to any client.
var metaservices = []string{"listMethods", "allowedMethods", "getOpenAPI"}

const identifiersNamespace = "http://x-road.eu/xsd/identifiers"

type wireID struct {
	ObjectType  string `json:"object_type"              xml:"id:objectType,attr"`
	Instance    string `json:"xroad_instance"           xml:"id:xRoadInstance"`
	MemberClass string `json:"member_class"             xml:"id:memberClass"`
	MemberCode  string `json:"member_code"              xml:"id:memberCode"`
	Subsystem   string `json:"subsystem_code,omitempty" xml:"id:subsystemCode,omitempty"`
}

type wireMember struct {
	ID   wireID `json:"id"             xml:"id"`
	Name string `json:"name,omitempty" xml:"name,omitempty"`
}

type wireService struct {
	wireID
	Code      string           `json:"service_code"`
	Type      string           `json:"service_type"`
	Endpoints []xroad.Endpoint `json:"endpoint_list"`
}

type wireClientList struct {
	XMLName xml.Name `json:"-"      xml:"http://x-road.eu/xsd/xroad.xsd clientList"`
	// IDNamespace declares the prefix of the names in [wireID].
	IDNamespace string       `json:"-" xml:"xmlns:id,attr"`
	Members     []wireMember `json:"member" xml:"member"`
}

type wireServiceList struct {
	Services []wireService `json:"service"`
}

func toWire(objectType string, id xroad.ClientID) wireID {
	return wireID{
		ObjectType:  objectType,
		Instance:    id.Instance,
		MemberClass: id.MemberClass,
		MemberCode:  id.MemberCode,
		Subsystem:   id.Subsystem,
	}
}

func (s *Server) answersMetaservices(method string) bool {
	return method == http.MethodGet && !s.config.NoMetaservices
}

func (s *Server) listClients(w http.ResponseWriter, r *http.Request) {
	s.mu.RLock()
	clients := slices.SortedFunc(maps.Values(s.clients), func(a, b Client) int {
		return cmp.Compare(a.ID.String(), b.ID.String())
	})
	s.mu.RUnlock()

	list := wireClientList{IDNamespace: identifiersNamespace, Members: []wireMember{}}
	instance := r.URL.Query().Get("xRoadInstance")
	for _, client := range clients {
		if instance != "" && instance != client.ID.Instance {
			continue
		}
		objectType := "SUBSYSTEM"
		if client.ID.Subsystem == "" {
			objectType = "MEMBER"
		}
		list.Members = append(list.Members, wireMember{ID: toWire(objectType, client.ID), Name: client.Name})
	}
	sendChunked(w.Header())
	if firstAccepted(r.Header, "application/json") == "" {
		w.Header().Set("Content-Type", "text/xml; charset=UTF-8")
		_ = xml.NewEncoder(w).Encode(list) // This fails only if the consumer has gone.
		return
	}
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	_ = json.NewEncoder(w).Encode(list) // This fails only if the consumer has gone.
}

// answerMetaservice answers one of the [metaservices]. The answer repeats all the headers of the request, so its
// own Content-Type comes second if the request had one.
func (s *Server) answerMetaservice(ctx context.Context, m message) (answer, *failure) {
	reply := answer{status: http.StatusOK, header: m.header.Clone()}
	if m.Service.Code != "getOpenAPI" {
		reply.header.Add("Content-Type", "application/json")
		reply.body, _ = json.Marshal(s.listMethods(m.Call)) // A list of texts can always be written.
		return reply, nil
	}
	description, f := s.getOpenAPI(ctx, m)
	reply.header.Add("Content-Type", description.header.Get("Content-Type"))
	reply.body = description.body
	return reply, f
}

// listMethods answers both listMethods and allowedMethods.
func (s *Server) listMethods(call Call) wireServiceList {
	onlyAllowed := call.Service.Code == "allowedMethods"
	services := []wireService{}
	s.mu.RLock()
	defer s.mu.RUnlock()
	for id, service := range s.services {
		granted, allowed := s.grants[grantKey{client: call.Client, service: id}]
		if id.Provider != call.Service.Provider || (onlyAllowed && !allowed) {
			continue
		}
		entry := wireService{
			wireID:    toWire("SERVICE", id.Provider),
			Code:      id.Code,
			Type:      "REST",
			Endpoints: s.endpointsOf(service),
		}
		if service.DescriptionURL != "" {
			entry.Type = "OPENAPI"
		}
		if onlyAllowed {
			entry.Endpoints = slices.DeleteFunc(entry.Endpoints, func(endpoint xroad.Endpoint) bool {
				return !permits(granted, endpoint.Method, endpoint.Path)
			})
		}
		services = append(services, entry)
	}
	slices.SortFunc(services, func(a, b wireService) int { return cmp.Compare(a.Code, b.Code) })
	return wireServiceList{Services: services}
}

// endpointsOf returns the endpoints of a service's description, and those that an administrator must have added
// in order to grant them. The caller holds the lock.
func (s *Server) endpointsOf(service *registration) []xroad.Endpoint {
	endpoints := append([]xroad.Endpoint{}, service.endpoints...)
	for key, granted := range s.grants {
		if key.service == service.ID {
			endpoints = append(endpoints, granted...)
		}
	}
	slices.SortFunc(endpoints, func(a, b xroad.Endpoint) int {
		return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Method, b.Method))
	})
	isWholeService := func(endpoint xroad.Endpoint) bool { return endpoint == wholeService }
	return slices.DeleteFunc(slices.Compact(endpoints), isWholeService)
}

// getOpenAPI fetches the description each time, and follows no redirect.
func (s *Server) getOpenAPI(ctx context.Context, m message) (answer, *failure) {
	code := serviceCodeIn(m.query)
	if code == "" {
		return answer{}, fail(providerSide, "the query has no serviceCode", errInvalidRequest)
	}
	s.mu.RLock()
	service, known := s.services[m.Service.Provider.Service(code)]
	s.mu.RUnlock()
	if !known || service.DescriptionURL == "" {
		return answer{}, fail(providerSide, "no service with a description has that code", xroad.ErrInternal)
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, service.DescriptionURL, http.NoBody)
	if err != nil {
		return answer{}, fail(providerSide, err.Error(), xroad.ErrInternal)
	}
	reply, f := s.exchange(service, req)
	if f != nil {
		return answer{}, f
	}
	if reply.status != http.StatusOK {
		text := fmt.Sprintf("fetch the description: status %d", reply.status)
		return answer{}, fail(providerSide, text, xroad.ErrInternal)
	}
	contentType := cmp.Or(reply.header.Get("Content-Type"), "text/plain")
	reply.header.Set("Content-Type", contentType)
	jsonByType := strings.Contains(contentType, "application/json")
	jsonByName := contentType != "application/x-yaml" && strings.HasSuffix(req.URL.Path, ".json")
	reply.body, err = anonymize(reply.body, jsonByType || jsonByName)
	if err != nil {
		return answer{}, fail(providerSide, err.Error(), xroad.ErrInternal)
	}
	return reply, nil
}

// serviceCodeIn returns the last serviceCode of a query, whose name may be in any case.
func serviceCodeIn(query string) string {
	code := ""
	for pair := range strings.SplitSeq(strings.TrimPrefix(query, "?"), "&") {
		name, value, _ := strings.Cut(pair, "=")
		if strings.EqualFold(name, "serviceCode") {
			code, _ = url.QueryUnescape(value) // A broken escape was refused earlier.
		}
	}
	return code
}
