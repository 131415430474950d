// Package iszr calls the eGON services of ISZR, the system of the Czech basic registers.
package iszr

import (
	"context"
	"crypto/tls"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// maxReplyBytes holds an AIFO store of some 150,000 entries.
const maxReplyBytes = 32 << 20

// service is an eGON service. It is posted to under its code.
type service struct{ code, element, action string }

var (
	readPerson      = service{code: "E03", element: "RobCtiAifo", action: "IszrRobCtiAifo"}
	readCompany     = service{code: "E20", element: "RosCtiIco", action: "IszrRosCtiIco"}
	storeAIFOs      = service{code: "E175", element: "IszrUlozMapaAifo", action: "IszrUlozMapaAifo"}
	fetchAIFOs      = service{code: "E176", element: "IszrPodejMapaAifo", action: "IszrPodejMapaAifo"}
	listPermissions = service{code: "E227", element: "IszrVypisOpravneniPolozky", action: "IszrVypisOpravneniPolozky"}
)

// Client calls ISZR. Every error of its methods is an [*egov.OutageError]; a
// refusal is an answer with its status.
type Client struct {
	url  string
	soap *soap.Client
}

// New returns a client for the services under url, such as https://host/publikace.
func New(url string, config *tls.Config) *Client {
	return &Client{url: strings.TrimSuffix(url, "/"), soap: soap.NewClient(config, maxReplyBytes)}
}

// UseProxy makes all calls go through an HTTP proxy, or through none if it is nil.
// Without it, the environment's proxy is used where it leads to ISZR. Call it before the first call.
func (c *Client) UseProxy(proxy *url.URL) { c.soap.UseProxy(proxy) }

// Close closes the idle connections.
func (c *Client) Close() { c.soap.Close() }

// Call reads a person from ROB (E03) or a company from ROS (E20).
func (c *Client) Call(ctx context.Context, call egov.Call) (egov.Answer, error) {
	s := readPerson
	if call.ICO != "" {
		s = readCompany
	}
	w := begin(s, call.Origin)
	w.Open("abs:AutorizaceInfo").Element("abs:SeznamUdaju", strings.Join(call.DataItems, " ")).Close()
	if call.ICO != "" {
		openData(w, s, "urn:cz:isvs:ros:schemas:RosDotazyData:v2")
		w.Element("d:Ico", call.ICO)
	} else {
		egov.WriteAIFOMap(w, "abs:MapaAifo", []egov.AIFOLink{call.AIFO})
		openData(w, s, "urn:cz:isvs:rob:schemas:RobDotazyData:v1")
		w.Element("d:Aifo", strconv.Itoa(call.AIFO.Local))
		w.Element("d:VyuzitiPoskytnuti", "vyuziti")
	}
	answer, reply, err := c.exchange(ctx, s, w)
	if egov.AnswersAnotherCall(call.CallID, reply.Text("OdpovedInfo", "AgendaZadostId")) {
		return egov.Answer{}, egov.NotTheResponse(egov.ISZR, s.element+"Response")
	}
	keepParts(&answer, reply)
	if answer.Status.Code == egov.OK && len(answer.Payloads) == 0 {
		answer.Status = egov.Status{Code: egov.Warning, SubCode: egov.BadAnswer, Text: "the reply holds no data"}
	}
	return answer.Whole(), err
}

// StoreAIFOs puts a map into an AIFO store that the requester may read (E175), and returns the store's id.
func (c *Client) StoreAIFOs(
	ctx context.Context, origin egov.Origin, links []egov.AIFOLink, days int,
) (string, egov.Status, error) {
	w := begin(storeAIFOs, origin)
	egov.WriteAIFOMap(w, "abs:MapaAifo", links)
	openData(w, storeAIFOs, egov.ISZRNamespace("IszrDataUlozMapaAifo"))
	w.Element("d:DobaUlozeniDnu", strconv.Itoa(days))
	w.Open("d:SeznamPrijemcu").Open("d:Prijemce")
	w.Element("d:Agenda", origin.Agenda)
	w.Element("d:Ais", strconv.Itoa(origin.AIS))
	answer, reply, err := c.exchange(ctx, storeAIFOs, w)
	return reply.Find("IszrOdpoved").First().Text("Ulozka", "UlozkaId"), answer.Status, err
}

// FetchAIFOs reads an AIFO store (E176).
func (c *Client) FetchAIFOs(
	ctx context.Context, origin egov.Origin, storeID string,
) ([]egov.AIFOLink, egov.Status, error) {
	w := begin(fetchAIFOs, origin)
	openData(w, fetchAIFOs, egov.ISZRNamespace("IszrDataPodejMapaAifo"))
	w.Element("d:UlozkaId", storeID)
	answer, _, err := c.exchange(ctx, fetchAIFOs, w)
	return answer.AIFOs, answer.Status, err
}

// PermittedItems lists the data items open to the requester's OVM, agenda and
// activity (E227), under both their ISZR and their RPP codes.
func (c *Client) PermittedItems(ctx context.Context, origin egov.Origin) ([]string, egov.Status, error) {
	w := begin(listPermissions, origin)
	openData(w, listPermissions, egov.ISZRNamespace("IszrDataVypisOpravneniPolozky"))
	w.Element("d:Agenda", origin.Agenda)
	w.Element("d:AgendovaRole", origin.Activity)
	w.Element("d:Ovm", origin.OVM)
	answer, reply, err := c.exchange(ctx, listPermissions, w)
	var items []string
	for _, item := range reply.Find("IszrOdpoved").First().All("Polozka") {
		for _, code := range item.Children() {
			items = append(items, code.Text())
		}
	}
	return items, answer.Status, err
}

func begin(s service, origin egov.Origin) *xmldoc.Writer {
	w := soap.Envelope(egov.RelayHeader(origin))
	egov.OpenEGON(w, s.element, s.action)
	w.Open("abs:ZadostInfo")
	w.Element("reg:CasZadosti", egov.Timestamp(time.Now()))
	egov.WriteRequester(w, "reg:", origin.Requester)
	w.Element("reg:AgendaZadostId", origin.CallID)
	w.Optional("reg:PredchoziZadostId", origin.PreviousCallID)
	return w.Close()
}

func openData(w *xmldoc.Writer, s service, namespace string) {
	w.Open("s:Zadost").Open("s:"+s.element+"Data", "xmlns:d", namespace)
}

func (c *Client) exchange(
	ctx context.Context, s service, request *xmldoc.Writer,
) (egov.Answer, *xmldoc.Element, error) {
	message, err := c.soap.Call(ctx, c.url+"/"+s.code, s.action, request)
	if err != nil {
		answer, err := egov.Classify(egov.ISZR, err)
		return answer, nil, err
	}
	answer, err := readReply(s.element+"Response", message)
	return answer, message.Body, err
}
