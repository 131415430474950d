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

type wireClientList struct {
	XMLName xml.Name     `json:"-"      xml:"http://x-road.eu/xsd/xroad.xsd clientList"`
	Members []wireMember `json:"member" xml:"member"`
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

func (s *Server) listClients(w http.ResponseWriter, r *http.Request) {
	s.mu.RLock()
	clients := slices.SortedFunc(maps.Values(s.clients), func(a, b Client) int {
		return cmp.Compare(a.ID.String(), b.ID.String())
	})
	s.mu.RUnlock()

	list := wireClientList{Members: []wireMember{}}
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
	if !strings.Contains(r.Header.Get("Accept"), "application/json") {
		w.Header().Set("Content-Type", "text/xml;charset=utf-8")
		_ = xml.NewEncoder(w).Encode(list) // This fails only if the consumer has gone.
		return
	}
	w.Header().Set("Content-Type", "application/json;charset=utf-8")
	_ = json.NewEncoder(w).Encode(list) // This fails only if the consumer has gone.
}

// listMethods answers both listMethods and allowedMethods.
func (s *Server) listMethods(w http.ResponseWriter, call Call) {
	onlyAllowed := call.Service.Code == "allowedMethods"
	services := []wireService{}
	s.mu.RLock()
	for id, service := range s.services {
		granted, allowed := s.grants[grantKey{client: call.Client, service: id}]
		if id.Provider != call.Service.Provider || (onlyAllowed && !allowed) {
			continue
		}
		entry := wireService{
			wireID:    toWire("SERVICE", id.Provider),
			Code:      id.Code,
			Type:      "REST",
			Endpoints: append([]xroad.Endpoint{}, service.endpoints...),
		}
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
	_ = json.NewEncoder(w).Encode(wireServiceList{Services: services}) // This fails only if the consumer has gone.
}

// getOpenAPI needs no access right, and fetches the description each time.
func (s *Server) getOpenAPI(w http.ResponseWriter, r *http.Request, call Call) *failure {
	id := call.Service.Provider.Service(r.URL.Query().Get("serviceCode"))
	s.mu.RLock()
	service, known := s.services[id]
	s.mu.RUnlock()
	if !known || service.DescriptionURL == "" {
		return fail(providerSide, "no service with a description has that code", xroad.ErrInternal)
	}
	reply, err := s.fetchDescription(r.Context(), service.transport, service.DescriptionURL)
	if err != nil {
		return fail(providerSide, err.Error(), xroad.ErrInternal)
	}
	contentType := cmp.Or(reply.header.Get("Content-Type"), "text/plain")
	jsonByType := strings.Contains(contentType, "application/json")
	jsonByName := contentType != "application/x-yaml" && strings.HasSuffix(service.DescriptionURL, ".json")
	document, err := anonymize(reply.body, jsonByType || jsonByName)
	if err != nil {
		return fail(providerSide, err.Error(), xroad.ErrInternal)
	}
	w.Header().Set("Content-Type", contentType)
	_, _ = w.Write(document) // This fails only if the consumer has gone.
	return nil
}
