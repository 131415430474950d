package xroad

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
)

// Member is an entry of listClients: a member, or one of its subsystems.
type Member struct {
	ID            ClientID `json:"id"`
	Name          string   `json:"name"`
	SubsystemName string   `json:"subsystemName,omitempty"`
}

// Service is an entry of listMethods or allowedMethods.
type Service struct {
	ID ServiceID `json:"id"`
	// Type is OPENAPI for a service with a description, otherwise REST.
	Type string `json:"type"`
	// Endpoints leaves out the right to the whole service, so it can be empty.
	Endpoints []Endpoint `json:"endpoints"`
}

// Endpoint is a method (or *) and a path, in which * stands for one segment
// and ** for any number.
type Endpoint struct {
	Method string `json:"method"`
	Path   string `json:"path"`
}

// Description is a service's OpenAPI document. The security server has
// re-serialised it, so its bytes differ from the provider's.
type Description struct {
	ContentType string
	Document    []byte
}

// wireID follows annex B of the metadata protocol and the security server's
// code. The schema in annex A matches neither.
type wireID struct {
	Instance    string `json:"xroad_instance"`
	MemberClass string `json:"member_class"`
	MemberCode  string `json:"member_code"`
	Subsystem   string `json:"subsystem_code"`
}

// ListClients returns the members and subsystems of an X-Road instance, or of
// the security server's own if instance is empty.
func (c *Consumer) ListClients(ctx context.Context, instance string) ([]Member, error) {
	target := c.base.String() + "/listClients"
	if instance != "" {
		target += "?xRoadInstance=" + url.QueryEscape(instance)
	}
	answer, err := c.callMetaservice(ctx, "listClients", target)
	if err != nil {
		return nil, err
	}
	var list struct {
		Member []struct {
			ID            wireID `json:"id"`
			Name          string `json:"name"`
			SubsystemName string `json:"subsystem_name"`
		} `json:"member"`
	}
	if err := json.Unmarshal(answer.Document, &list); err != nil {
		return nil, fmt.Errorf("listClients: read the answer: %w", err)
	}
	members := make([]Member, len(list.Member))
	for i, member := range list.Member {
		members[i] = Member{ID: ClientID(member.ID), Name: member.Name, SubsystemName: member.SubsystemName}
	}
	return members, nil
}

// ListMethods returns all REST services of a subsystem.
func (c *Consumer) ListMethods(ctx context.Context, provider ClientID) ([]Service, error) {
	return c.listServices(ctx, provider.Service("listMethods"))
}

// AllowedMethods returns the REST services of a subsystem that the consumer may call.
func (c *Consumer) AllowedMethods(ctx context.Context, provider ClientID) ([]Service, error) {
	return c.listServices(ctx, provider.Service("allowedMethods"))
}

// GetOpenAPI returns the description of a service that was registered with one.
func (c *Consumer) GetOpenAPI(ctx context.Context, service ServiceID) (Description, error) {
	if _, err := ParseServiceID(service.String()); err != nil {
		return Description{}, err
	}
	target := c.ServiceURL(service.Provider.Service("getOpenAPI")) + "?serviceCode=" + url.QueryEscape(service.Code)
	return c.callMetaservice(ctx, "getOpenAPI", target)
}

func (c *Consumer) listServices(ctx context.Context, metaservice ServiceID) ([]Service, error) {
	name := metaservice.Code
	provider := metaservice.Provider
	if provider.Subsystem == "" {
		return nil, fmt.Errorf("%s: %s is a member, and only subsystems have REST services", name, provider)
	}
	answer, err := c.callMetaservice(ctx, name, c.ServiceURL(metaservice))
	if err != nil {
		return nil, err
	}
	var list struct {
		Service []struct {
			wireID
			Code      string     `json:"service_code"`
			Type      string     `json:"service_type"`
			Endpoints []Endpoint `json:"endpoint_list"`
		} `json:"service"`
	}
	if err := json.Unmarshal(answer.Document, &list); err != nil {
		return nil, fmt.Errorf("%s: read the answer: %w", name, err)
	}
	services := make([]Service, len(list.Service))
	for i, service := range list.Service {
		services[i] = Service{
			ID:        ClientID(service.wireID).Service(service.Code),
			Type:      service.Type,
			Endpoints: append([]Endpoint{}, service.Endpoints...),
		}
	}
	return services, nil
}

// callMetaservice returns the answer's body and type as a Description, whether or not it is one.
func (c *Consumer) callMetaservice(ctx context.Context, name, target string) (Description, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, target, http.NoBody)
	if err != nil {
		return Description{}, fmt.Errorf("%s: %w", name, err)
	}
	resp, err := c.Do(req)
	if err != nil {
		return Description{}, fmt.Errorf("%s: %w", name, err)
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return Description{}, fmt.Errorf("%s: %s answered %s; is it a security server?", name, c.base.Host, resp.Status)
	}
	body, err := io.ReadAll(resp.Body)
	if bytes.HasPrefix(bytes.TrimSpace(body), []byte("<")) {
		const format = "%s: %s answered with a web page or XML; is it a security server's port for information systems?"
		return Description{}, fmt.Errorf(format, name, c.base.Host)
	}
	return Description{ContentType: resp.Header.Get("Content-Type"), Document: body}, err
}
