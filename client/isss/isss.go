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
	"strconv"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

const maxReplyBytes = 4 << 20

// Client calls ISSS.
type Client struct {
	url  string
	soap *soap.Client
}

// New returns a client for the services at url/G1 and url/G11.
func New(url string, config *tls.Config) *Client {
	return &Client{url: strings.TrimSuffix(url, "/"), soap: soap.NewClient(config, maxReplyBytes)}
}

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

// Call reads (G1) or writes (G11). Its error is an [*egov.OutageError]; a
// refusal is an answer with its status.
func (c *Client) Call(ctx context.Context, call egov.Call) (egov.Answer, error) {
	code, element := "G1", "CtiData"
	if call.Write {
		code, element = "G11", "ZapisData"
	}
	message, err := c.soap.Call(ctx, c.url+"/"+code, "gsb"+element, request(call, element))
	if err != nil {
		return egov.Classify(egov.ISSS, err)
	}
	reply := message.Body
	answer := egov.Answer{
		ID: reply.Text("OdpovedZadostInfo", "GsbZadostId"), Status: egov.ReadStatus(reply.Find("OdpovedStatus", "Status")),
		AIFOs: egov.ReadAIFOMap(reply.Find("EntitaInfo", "MapaAifo")), Load: egov.ReadLoad(message.Header),
	}
	failed := answer.Status.Code == egov.Failure
	switch {
	case reply.Name != element+"Response" || answer.Status.Code == "":
		return egov.Answer{}, &egov.OutageError{System: egov.ISSS, Unclear: true, Cause: "the reply is no " + element + "Response"}
	case failed && answer.Status.SubCode == egov.Unavailable:
		return egov.Answer{}, &egov.OutageError{System: egov.ISSS, Cause: "it answers " + egov.Unavailable}
	case failed && answer.Status.SubCode == egov.RegisterFailed:
		return egov.Answer{}, &egov.OutageError{System: egov.ISZR, Relayed: true, Cause: "ISSS answers " + egov.RegisterFailed}
	}
	return addPublishers(answer, reply.Find("AgendaOdpovedi").All("AgendaOdpoved"), call.Write)
}

func request(call egov.Call, element string) *xmldoc.Writer {
	action := `<Action soap:mustUnderstand="1" xmlns="http://schemas.microsoft.com/ws/2005/05/addressing/none">gsb` + element + `</Action>`
	w := soap.Envelope(action+egov.RelayHeader(call.Origin)).Open("c:"+element, "xmlns:c", egov.ISSSNamespace("Gsb"+element),
		"xmlns:a", egov.ISSSNamespace("GsbAbstract"), "xmlns:t", egov.ISSSNamespace("GsbTypy"), "xmlns:reg", egov.RegNamespace)
	egov.WriteRequester(w.Open("a:ZadatelInfo"), "t:", call.Requester)
	w.Close().
		Open("a:ZadostAgendaInfo").Element("t:AgendaCasZadosti", egov.Timestamp(time.Now())).Element("t:AgendaZadostId", call.CallID).Close().
		Open("a:DataInfo").Open("a:KontextInfo").Element("t:Kod", call.Context).Close().
		Open("a:AutorizaceInfo").Element("a:SeznamUdajuZR", strings.Join(call.DataItems, " ")).Close().Close().
		Open("a:EntitaInfo")
	if call.ICO != "" {
		w.Open("a:SeznamIco").Element("reg:Ico", call.ICO).Close()
	} else {
		egov.WriteAIFOMap(w, "a:MapaAifo", []egov.AIFOLink{call.AIFO})
	}
	w.Close().Element("c:RezimInfo", call.Mode())
	return w.Open("c:Zadost").Open("c:" + element + "Data").Raw(call.Payload)
}
