package xroadtest

import (
	"cmp"
	"encoding/json"
	"encoding/xml"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/xroad"
)

type wireID struct {
	ObjectType  string `json:"object_type"              xml:"objectType,attr"`
	Instance    string `json:"xroad_instance"           xml:"xRoadInstance"`
	MemberClass string `json:"member_class"             xml:"memberClass"`
	MemberCode  string `json:"member_code"              xml:"memberCode"`
	Subsystem   string `json:"subsystem_code,omitempty" xml:"subsystemCode,omitempty"`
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

func toWire(objectType string, id xroad.ClientID) wireID {
	return wireID{objectType, id.Instance, id.MemberClass, id.MemberCode, id.Subsystem}
}

func (s *Server) listClients(w http.ResponseWriter, r *http.Request) {
	s.mu.RLock()
	clients := slices.SortedFunc(maps.Values(s.clients), func(a, b Client) int {
		return cmp.Compare(a.ID.String(), b.ID.String())
	})
	s.mu.RUnlock()

	list := struct {
		XMLName xml.Name     `json:"-"      xml:"http://x-road.eu/xsd/xroad.xsd clientList"`
		Members []wireMember `json:"member" xml:"member"`
	}{Members: []wireMember{}}
	instance := r.URL.Query().Get("xRoadInstance")
	for _, client := range clients {
		if instance != "" && instance != client.ID.Instance {
			continue
		}
		objectType := "SUBSYSTEM"
		if client.ID.Subsystem == "" {
			objectType = "MEMBER"
		}
		list.Members = append(list.Members, wireMember{toWire(objectType, client.ID), client.Name})
	}
	if !strings.Contains(r.Header.Get("Accept"), "application/json") {
		w.Header().Set("Content-Type", "text/xml;charset=utf-8")
		_ = xml.NewEncoder(w).Encode(list) // The consumer has gone.
		return
	}
	w.Header().Set("Content-Type", "application/json;charset=utf-8")
	_ = json.NewEncoder(w).Encode(list) // The consumer has gone.
}

func (s *Server) listMethods(w http.ResponseWriter, call Call) {
	services := []wireService{}
	s.mu.RLock()
	for id, service := range s.services {
		granted, allowed := s.grants[grantKey{call.Client, id}]
		onlyAllowed := call.Service.Code == "allowedMethods"
		if id.Provider != call.Service.Provider || (onlyAllowed && !allowed) {
			continue
		}
		entry := wireService{toWire("SERVICE", id.Provider), id.Code, "REST", append([]xroad.Endpoint{}, service.endpoints...)}
		if service.DescriptionURL != "" {
			entry.Type = "OPENAPI"
		}
		if onlyAllowed && !slices.Contains(granted, wholeService) {
			entry.Endpoints = granted
		}
		services = append(services, entry)
	}
	s.mu.RUnlock()
	slices.SortFunc(services, func(a, b wireService) int { return cmp.Compare(a.Code, b.Code) })
	w.Header().Set("Content-Type", "application/json;charset=utf-8")
	_ = json.NewEncoder(w).Encode(struct { // The consumer has gone.
		Services []wireService `json:"service"`
	}{services})
}

// getOpenAPI needs no access right, and fetches the description each time.
func (s *Server) getOpenAPI(w http.ResponseWriter, r *http.Request, call Call) *failure {
	s.mu.RLock()
	service, known := s.services[call.Service.Provider.Service(r.URL.Query().Get("serviceCode"))]
	s.mu.RUnlock()
	if !known || service.DescriptionURL == "" {
		return fail(providerSide, "no service with a description has that code", xroad.ErrInternal)
	}
	reply, err := s.fetchDescription(r.Context(), service.transport, service.DescriptionURL)
	if err != nil {
		return fail(providerSide, err.Error(), xroad.ErrInternal)
	}
	contentType := cmp.Or(reply.header.Get("Content-Type"), "text/plain")
	asJSON := strings.Contains(contentType, "application/json") ||
		(contentType != "application/x-yaml" && strings.HasSuffix(service.DescriptionURL, ".json"))
	document, err := anonymize(reply.body, asJSON)
	if err != nil {
		return fail(providerSide, err.Error(), xroad.ErrInternal)
	}
	w.Header().Set("Content-Type", contentType)
	_, _ = w.Write(document) // The consumer has gone.
	return nil
}
