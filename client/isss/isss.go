// Package isss calls ISSS, through which Czech agencies publish their data.
//
// Its schemas are not public. The read (G1) follows the official description of
// that service; the write (G11), the list of IČOs and the sub-codes of outages
// are inferred from it and from eGON's shared types.
package isss

import (
	"context"
	"crypto/tls"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

const (
	maxReplyBytes       = 4 << 20
	addressingNamespace = "http://schemas.microsoft.com/ws/2005/05/addressing/none"
)

// service is a service of ISSS. It is posted to under its code.
type service struct{ code, element string }

var (
	read  = service{code: "G1", element: "CtiData"}
	write = service{code: "G11", element: "ZapisData"}
)

// Client calls ISSS.
type Client struct {
	url  string
	soap *soap.Client
}

// New returns a client for the services at url/G1 and url/G11.
func New(url string, config *tls.Config) *Client {
	return &Client{url: strings.TrimSuffix(url, "/"), soap: soap.NewClient(config, maxReplyBytes)}
}

// UseProxy makes all calls go through an HTTP proxy, or through none if it is nil.
// Without it, the environment's proxy is used where it leads to ISSS. Call it before the first call.
func (c *Client) UseProxy(proxy *url.URL) { c.soap.UseProxy(proxy) }

// Close closes the idle connections.
func (c *Client) Close() { c.soap.Close() }

// ReadLoad fetches the back end's load from a page that holds just that number.
func (c *Client) ReadLoad(ctx context.Context, url string) (int, error) {
	body, err := c.soap.Get(ctx, url)
	if err != nil {
		return 0, err
	}
	load, err := strconv.Atoi(strings.TrimSpace(string(body)))
	if err != nil || load < 0 {
		return 0, fmt.Errorf("%s does not hold a whole number", url)
	}
	return load, nil
}

// Call reads (G1) or writes (G11). A refusal is an answer with its status. The error
// is an [*egov.OutageError], and the answer beside it holds whatever did come.
func (c *Client) Call(ctx context.Context, call egov.Call) (egov.Answer, error) {
	s := read
	if call.Write {
		s = write
	}
	message, err := c.soap.Call(ctx, c.url+"/"+s.code, "gsb"+s.element, request(call, s.element))
	if err != nil {
		return egov.Classify(egov.ISSS, err)
	}
	return readReply(call, s.element+"Response", message)
}

func request(call egov.Call, element string) *xmldoc.Writer {
	action := `<Action soap:mustUnderstand="1" xmlns="` + addressingNamespace + `">gsb` + element + `</Action>`
	w := soap.Envelope(action + egov.RelayHeader(call.Origin))
	w.Open("c:"+element,
		"xmlns:c", egov.ISSSNamespace("Gsb"+element),
		"xmlns:a", egov.ISSSNamespace("GsbAbstract"),
		"xmlns:t", egov.ISSSNamespace("GsbTypy"),
		"xmlns:reg", egov.RegNamespace,
	)
	w.Open("a:ZadatelInfo")
	egov.WriteRequester(w, "t:", call.Requester)
	w.Close()
	w.Open("a:ZadostAgendaInfo")
	w.Element("t:AgendaCasZadosti", egov.Timestamp(time.Now()))
	w.Element("t:AgendaZadostId", call.CallID)
	w.Close()
	if call.Publisher != 0 {
		w.Element("a:AisCilInfo", strconv.Itoa(call.Publisher))
	}
	writeDataInfo(w, call)
	writeSubject(w, call)
	w.Element("c:RezimInfo", call.Mode())
	return w.Open("c:Zadost").Open("c:" + element + "Data").Raw(call.Payload)
}

// writeDataInfo names the context. SeznamUdajuZR makes ISSS read the basic registers, so it gets only their items.
func writeDataInfo(w *xmldoc.Writer, call egov.Call) {
	w.Open("a:DataInfo")
	w.Open("a:KontextInfo").Element("t:Kod", call.Context).Close()
	registerItems := slices.DeleteFunc(slices.Clone(call.DataItems), egov.IsAgendaItem)
	if len(registerItems) > 0 {
		w.Open("a:AutorizaceInfo").Element("a:SeznamUdajuZR", strings.Join(registerItems, " ")).Close()
	}
	w.Close()
}

func writeSubject(w *xmldoc.Writer, call egov.Call) {
	w.Open("a:EntitaInfo")
	if call.ICO != "" {
		w.Open("a:SeznamIco").Element("reg:Ico", call.ICO).Close()
	} else {
		egov.WriteAIFOMap(w, "a:MapaAifo", []egov.AIFOLink{call.AIFO})
	}
	w.Close()
}
