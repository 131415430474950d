// Package iszr calls the eGON services of ISZR, the system of the Czech basic registers.
package iszr

import (
	"context"
	"crypto/tls"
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
	readPerson      = service{"E03", "RobCtiAifo", "IszrRobCtiAifo"}
	readCompany     = service{"E20", "RosCtiIco", "IszrRosCtiIco"}
	storeAIFOs      = service{"E175", "IszrUlozMapaAifo", "IszrUlozMapaAifo"}
	fetchAIFOs      = service{"E176", "IszrPodejMapaAifo", "IszrPodejMapaAifo"}
	listPermissions = service{"E227", "IszrVypisOpravneniPolozky", "IszrVypisOpravneniPolozky"}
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

// Close closes the idle connections.
func (c *Client) Close() { c.soap.Close() }

// Call reads a person from ROB (E03) or a company from ROS (E20).
func (c *Client) Call(ctx context.Context, call egov.Call) (egov.Answer, error) {
	s := readPerson
	if call.ICO != "" {
		s = readCompany
	}
	w := begin(s, call.Origin).Open("abs:AutorizaceInfo").Element("abs:SeznamUdaju", strings.Join(call.DataItems, " ")).Close()
	if call.ICO != "" {
		openData(w, s, "urn:cz:isvs:ros:schemas:RosDotazyData:v2").Element("d:Ico", call.ICO)
	} else {
		egov.WriteAIFOMap(w, "abs:MapaAifo", []egov.AIFOLink{call.AIFO})
		openData(w, s, "urn:cz:isvs:rob:schemas:RobDotazyData:v1").Element("d:Aifo", strconv.Itoa(call.AIFO.Local)).Element("d:VyuzitiPoskytnuti", "vyuziti")
	}
	answer, reply, err := c.exchange(ctx, s, w)
	for _, part := range reply.Children() {
		if register, isData := strings.CutSuffix(part.Name, "Odpoved"); isData && register != "Org" && part.First() != nil {
			answer.Payloads = append(answer.Payloads, egov.Payload{Source: strings.ToUpper(register), XML: part.First().Fragment()})
		}
	}
	return answer, err
}

// StoreAIFOs puts a map into an AIFO store that the requester may read (E175), and returns the store's id.
func (c *Client) StoreAIFOs(ctx context.Context, origin egov.Origin, links []egov.AIFOLink, days int) (string, egov.Status, error) {
	w := begin(storeAIFOs, origin)
	egov.WriteAIFOMap(w, "abs:MapaAifo", links)
	openData(w, storeAIFOs, egov.ISZRNamespace("IszrDataUlozMapaAifo")).Element("d:DobaUlozeniDnu", strconv.Itoa(days)).
		Open("d:SeznamPrijemcu").Open("d:Prijemce").Element("d:Agenda", origin.Agenda).Element("d:Ais", strconv.Itoa(origin.AIS))
	answer, reply, err := c.exchange(ctx, storeAIFOs, w)
	return reply.Find("IszrOdpoved").First().Text("Ulozka", "UlozkaId"), answer.Status, err
}

// FetchAIFOs reads an AIFO store (E176).
func (c *Client) FetchAIFOs(ctx context.Context, origin egov.Origin, storeID string) ([]egov.AIFOLink, egov.Status, error) {
	w := openData(begin(fetchAIFOs, origin), fetchAIFOs, egov.ISZRNamespace("IszrDataPodejMapaAifo")).Element("d:UlozkaId", storeID)
	answer, _, err := c.exchange(ctx, fetchAIFOs, w)
	return answer.AIFOs, answer.Status, err
}

// PermittedItems lists the data items open to the requester's OVM, agenda and
// activity (E227), under both their ISZR and their RPP codes.
func (c *Client) PermittedItems(ctx context.Context, origin egov.Origin) ([]string, egov.Status, error) {
	w := openData(begin(listPermissions, origin), listPermissions, egov.ISZRNamespace("IszrDataVypisOpravneniPolozky")).
		Element("d:Agenda", origin.Agenda).Element("d:AgendovaRole", origin.Activity).Element("d:Ovm", origin.OVM)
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
	w := egov.OpenEGON(soap.Envelope(egov.RelayHeader(origin)), s.element, s.action).
		Open("abs:ZadostInfo").Element("reg:CasZadosti", egov.Timestamp(time.Now()))
	egov.WriteRequester(w, "reg:", origin.Requester)
	return w.Element("reg:AgendaZadostId", origin.CallID).Optional("reg:PredchoziZadostId", origin.PreviousCallID).Close()
}

func openData(w *xmldoc.Writer, s service, namespace string) *xmldoc.Writer {
	return w.Open("s:Zadost").Open("s:"+s.element+"Data", "xmlns:d", namespace)
}

func (c *Client) exchange(ctx context.Context, s service, request *xmldoc.Writer) (egov.Answer, *xmldoc.Element, error) {
	message, err := c.soap.Call(ctx, c.url+"/"+s.code, s.action, request)
	if err != nil {
		answer, err := egov.Classify(egov.ISZR, err)
		return answer, nil, err
	}
	reply, info := message.Body, message.Body.Find("OdpovedInfo")
	answer := egov.Answer{
		ID: info.Text("IszrZadostId"), Status: egov.ReadStatus(info.Find("Status")),
		AIFOs: egov.ReadAIFOMap(reply.Find("MapaAifo")), Load: egov.ReadLoad(message.Header),
	}
	if reply.Name != s.element+"Response" || answer.Status.Code == "" {
		return egov.Answer{}, nil, &egov.OutageError{System: egov.ISZR, Unclear: true, Cause: "the reply is no " + s.element + "Response"}
	}
	// The register's own status is the more telling one.
	for _, part := range reply.Children() {
		status := part.First().First()
		if status == nil || !strings.HasSuffix(status.Name, "AplikacniStatus") {
			continue
		}
		if inner := egov.ReadStatus(status); inner.Code != egov.OK && (answer.Status.Code == egov.OK || answer.Status.SubCode == egov.ApplicationError) {
			answer.Status = inner
		}
		break
	}
	if subCode := answer.Status.SubCode; answer.Status.Code == egov.Failure && (subCode == egov.Unavailable || subCode == egov.RegisterFailed) {
		return egov.Answer{}, nil, &egov.OutageError{System: egov.ISZR, Confined: subCode == egov.RegisterFailed, Cause: s.code + " answers " + subCode}
	}
	return answer, reply, nil
}
