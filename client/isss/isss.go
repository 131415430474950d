// Package isss calls ISSS, through which Czech agencies publish their data.
//
// Its schemas are not public. The read (G1) follows the official description of
// that service; the write (G11), the list of IČOs and the sub-codes of outages
// are inferred from it and from eGON's shared types.
package isss

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"slices"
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

// addPublishers folds the publishers' answers and their two layers of status into ISSS's own.
func addPublishers(answer egov.Answer, publishers []*xmldoc.Element, write bool) (egov.Answer, error) {
	var outage *egov.OutageError
	var trouble egov.Status
	answered := 0
	for _, publisher := range publishers {
		ais, own := publisher.Text("Ais"), publisher.Find("AisOdpoved")
		status := egov.ReadStatus(publisher.Find("AisGsbStatus"))
		if status.Code == egov.Failure && slices.Contains([]string{egov.Unavailable, egov.PublisherFailed, egov.TimedOut}, status.SubCode) {
			outage = &egov.OutageError{System: egov.Publisher, Relayed: true, Unclear: status.SubCode == egov.TimedOut, Cause: "AIS " + ais + ": " + status.SubCode}
		} else if own != nil {
			status = egov.ReadStatus(own.Find("OdpovedStatus", "Status"))
		}
		if status.Code != egov.Failure {
			answered++
		}
		if status.Code != egov.OK {
			trouble = cmp.Or(trouble, status)
		}
		for _, data := range own.Find("Odpoved").First().Children() {
			answer.Payloads = append(answer.Payloads, egov.Payload{Source: ais, XML: data.Fragment()})
		}
		for _, link := range egov.ReadAIFOMap(own.Find("EntitaInfo", "MapaAifo")) {
			if !slices.Contains(answer.AIFOs, link) {
				answer.AIFOs = append(answer.AIFOs, link)
			}
		}
	}
	// A write that one publisher has taken cannot be made again for another's sake.
	if outage != nil && (!write || answered == 0) {
		return egov.Answer{}, outage
	}
	if trouble.Code != "" {
		if answer.Status = trouble; answered > 0 {
			answer.Status.Code = egov.Warning
		}
	}
	if ambiguous(answer.AIFOs) {
		return egov.Answer{ID: answer.ID, Load: answer.Load, Status: egov.Status{
			Code: egov.Failure, SubCode: egov.BadAnswer, Text: "the answer gives one local number to two AIFOs",
		}}, nil
	}
	return answer, nil
}

func ambiguous(links []egov.AIFOLink) bool {
	seen := make(map[int]bool, len(links))
	for _, link := range links {
		seen[link.Local] = true
	}
	return len(seen) < len(links)
}
