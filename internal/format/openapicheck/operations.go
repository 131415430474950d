package openapicheck

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/roadside-xroad/roadside/internal/format/openapifile"
)

// Operations judges what a description's operations ask of the way through two security servers.
// Its findings have a place, but no line.
func Operations(document *openapi3.T) []Finding {
	r := &report{}
	operations := openapifile.Operations(document)
	for i, operation := range operations {
		if i == 0 || operations[i-1].Path != operation.Path {
			r.checkPath(operation)
		}
		r.checkOperation(operation)
		for _, parameter := range operation.Parameters() {
			r.checkParameter(operation, parameter)
		}
		r.checkResponses(operation)
	}
	r.checkOverlaps(operations)
	r.checkSecuritySchemes(document)
	if len(document.Webhooks) > 0 {
		r.add(Warning, "callback", atKeys("webhooks"), noWayBack, registerTheReceiver)
	}
	return r.findings
}

const (
	noWayBack           = "a provider cannot call a consumer's URL through X-Road"
	registerTheReceiver = "have the receiver register a service of its own, or let it poll"
	sharedCookies       = "the provider's security server keeps cookies, and sends them with every consumer's calls"
)

func atOperation(operation openapifile.Operation) spot {
	return spot{place: operation.String(), keys: []string{"paths", operation.Path, strings.ToLower(operation.Method)}}
}

func (r *report) checkOperation(operation openapifile.Operation) {
	at := atOperation(operation)
	switch operation.Method {
	case http.MethodPost, http.MethodPut, http.MethodPatch:
	case http.MethodGet, http.MethodHead, http.MethodDelete, http.MethodOptions, http.MethodTrace:
		if operation.Operation.RequestBody != nil {
			detail := "a security server silently drops the body of a " + operation.Method
			r.add(Error, "body", at.within("requestBody"), detail, "use POST, or move the content into the query")
		}
	default:
		r.add(Error, "method", at, "a security server does not carry "+operation.Method, "use POST")
	}
	if own := operation.Operation.Servers; len(operation.PathItem.Servers) > 0 || (own != nil && len(*own) > 0) {
		const detail = "it has servers of its own, but a service has one URL for all its operations"
		r.add(Warning, "server", at.within("servers"), detail, "serve it under that URL, or make it another service")
	}
	if len(operation.Operation.Callbacks) > 0 {
		r.add(Warning, "callback", at.within("callbacks"), noWayBack, registerTheReceiver)
	}
}

// filteredHeaders are removed by a security server, in both directions.
var filteredHeaders = []string{
	"Connection", "Keep-Alive", "Proxy-Authenticate", "Proxy-Authorization", "Te", "Trailer",
	"Transfer-Encoding", "Upgrade", "Host", "User-Agent", "Server", "Expect",
}

// responseOnlyHeaders are added to an answer by a security server, and mean nothing in a request.
var responseOnlyHeaders = []string{"X-Road-Service", "X-Road-Request-Hash"}

func (r *report) checkParameter(operation openapifile.Operation, parameter *openapi3.Parameter) {
	at := atParameter(operation, parameter)
	switch parameter.In {
	case openapi3.ParameterInPath:
		r.checkPathValues(at, parameter)
	case openapi3.ParameterInHeader:
		r.checkRequestHeader(at, parameter.Name, parameter.Required)
	case openapi3.ParameterInCookie:
		r.add(Warning, "cookie", at, parameter.Name+" is a cookie: "+sharedCookies, "use a header")
	case openapi3.ParameterInQuery:
		if parameter.Style == openapi3.SerializationPipeDelimited {
			detail := parameter.Name + " is joined with |, which a security server refuses unless it is sent as %7C"
			r.add(Warning, "query", at, detail, "use the style form")
		}
	}
}

func atParameter(operation openapifile.Operation, parameter *openapi3.Parameter) spot {
	at := atOperation(operation)
	isIt := func(ref *openapi3.ParameterRef) bool { return ref.Value == parameter }
	if index := slices.IndexFunc(operation.Operation.Parameters, isIt); index >= 0 {
		return at.within("parameters", fmt.Sprint(index))
	}
	index := slices.IndexFunc(operation.PathItem.Parameters, isIt)
	return spot{place: at.place, keys: []string{"paths", operation.Path, "parameters", fmt.Sprint(index)}}
}

func (r *report) checkRequestHeader(at spot, name string, isRequired bool) {
	severity := Warning
	if isRequired {
		severity = Error
	}
	switch canonical := http.CanonicalHeaderKey(name); {
	case slices.Contains(filteredHeaders, canonical):
		r.add(severity, "header", at, "the consumer's "+name+" never reaches the provider", "use a header of your own")
	case slices.Contains(responseOnlyHeaders, canonical):
		r.add(severity, "header", at, "a security server adds "+name+" only to answers", "remove it")
	}
}

func (r *report) checkResponses(operation openapifile.Operation) {
	const letThemPoll = "let the consumer poll"
	responses := operation.Operation.Responses.Map()
	for _, status := range slices.Sorted(maps.Keys(responses)) {
		if responses[status] == nil || responses[status].Value == nil {
			continue
		}
		response := responses[status].Value
		at := atOperation(operation).within("responses", status)
		switch {
		case status == "101":
			r.add(Error, "streaming", at, "a security server lets no connection change its protocol", letThemPoll)
		case response.Content["text/event-stream"] != nil:
			r.add(Error, "streaming", at, "a security server passes an answer on only once it is whole", letThemPoll)
		case strings.HasPrefix(status, "3") && status != "304":
			const detail = "a redirect is not followed, and its Location is not rewritten for the consumer"
			r.add(Warning, "redirect", at, detail, "answer with the content, or with its id")
		}
		for _, name := range slices.Sorted(maps.Keys(response.Headers)) {
			r.checkResponseHeader(at.within("headers", name), name)
		}
	}
}

func (r *report) checkResponseHeader(at spot, name string) {
	switch canonical := http.CanonicalHeaderKey(name); {
	case canonical == "Set-Cookie":
		r.add(Error, "cookie", at, sharedCookies, "set no cookie; return a token for the consumer to send in a header")
	case slices.Contains(filteredHeaders, canonical):
		r.add(Warning, "header", at, "the provider's "+name+" never reaches the consumer", "use a header of your own")
	case canonical == "Content-Encoding":
		r.add(Warning, "header", at, "a security server inflates the answer, and drops "+name, "do not compress")
	}
}

func (r *report) checkSecuritySchemes(document *openapi3.T) {
	if document.Components == nil {
		return
	}
	schemes := document.Components.SecuritySchemes
	for _, name := range slices.Sorted(maps.Keys(schemes)) {
		if schemes[name] == nil || schemes[name].Value == nil {
			continue
		}
		scheme := schemes[name].Value
		at := atKeys("components", "securitySchemes", name)
		switch {
		case scheme.Type == "mutualTLS":
			const detail = "the provider sees its own security server's certificate, never the consumer's"
			r.add(Warning, "mutual-tls", at, detail, "pin that certificate, and tell consumers apart by X-Road-Client")
		case scheme.In == openapi3.ParameterInCookie:
			r.add(Warning, "cookie", at, sharedCookies, "take the key in a header")
		case scheme.In == openapi3.ParameterInHeader:
			const isRequired = true
			r.checkRequestHeader(at, scheme.Name, isRequired)
		}
	}
}
