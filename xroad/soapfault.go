package xroad

import (
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"
	"strings"
)

// ErrTakenForSOAP reports a REST call that fell to the security server's SOAP handler, as all do whose path
// does not begin with /r1/. The usual cause is a URL that was copied from a SOAP client.
var ErrTakenForSOAP = errors.New("the security server took the call for a SOAP message")

// isSOAPHandlersFault recognises that handler's answer, which has the status 200 and no X-Road-Error.
// A fault that a provider has sent has the request's hash, and one that answers a SOAP call is left to the caller.
func isSOAPHandlersFault(req *http.Request, resp *http.Response, body []byte) bool {
	isREST := strings.Contains(req.URL.Path, "/r1/") || strings.HasSuffix(req.URL.Path, "/listClients")
	isXML := strings.HasPrefix(resp.Header.Get("Content-Type"), "text/xml")
	if !isREST || !isXML || resp.Header.Get(HeaderRequestHash) != "" {
		return false
	}
	var envelope struct {
		XMLName xml.Name  `xml:"Envelope"`
		Fault   *struct{} `xml:"Body>Fault"`
	}
	return unmarshalFault(body, &envelope) == nil && envelope.Fault != nil
}

// unmarshalFault reads only the start of a body, since a fault is small, and parsed XML can take thirty times its size.
func unmarshalFault(body []byte, into any) error {
	const maxFaultBytes = 1 << 20
	return xml.Unmarshal(body[:min(len(body), maxFaultBytes)], into)
}

func (c *Consumer) errTakenForSOAP() error {
	if c.base.Path == "" {
		const format = "%w; something at %s changes the path, which must begin with /r1/"
		return fmt.Errorf(format, ErrTakenForSOAP, c.base.Host)
	}
	return fmt.Errorf("%w; remove the path %s from its URL", ErrTakenForSOAP, c.base.Path)
}
