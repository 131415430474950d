package bulk_test

import (
	"cmp"
	"crypto/x509"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/gen/bulkadmin"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/format/xsd"
	"github.com/roadside-xroad/roadside/internal/sandbox"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/xroad"
)

// egon is an installation with its eGON listener.
type egon struct {
	*installation
	url string
}

func newEGON(t *testing.T, location string, tune ...func(*installation)) egon {
	t.Helper()
	leaf := func(name string) *x509.Certificate { return testenv.Certificate(t, name).Leaf }
	addCertificates := func(f *installation) {
		f.config.Requesters[0].Certificates = []*x509.Certificate{leaf("ais")}
		f.config.Requesters[1].Certificates = []*x509.Certificate{leaf("vis3")}
		f.config.Notifiers = []*x509.Certificate{leaf("registers")}
		f.config.PushTimeout = time.Hour
	}
	tune = slices.Insert(tune, 0, addCertificates)
	f := newFAIS(t, location, tune...)

	clients := xroad.Pins{leaf("ais"), leaf("vis3"), leaf("registers")}
	settings, err := xroad.ServerTLSConfig(*testenv.Certificate(t, "fais"), clients)
	require.NoError(t, err)
	handler := server.NewSOAPHandler(f.service.SOAPServices(), f.config.Log, nil)
	listener, err := sandbox.Serve(t.Context(), "", settings, handler)
	require.NoError(t, err)
	t.Cleanup(listener.Close)
	e := egon{installation: f, url: listener.URL()}
	f.registers.NotifyAt(t.Context(), e.client("registers"), e.url+"/notices")
	return e
}

func (e egon) client(party string) *soap.Client {
	client := soap.NewClient(clientTLS(e.t, party, "fais"), 1<<24)
	e.t.Cleanup(client.Close)
	return client
}

// form is an E153 call, by default of the registered AIS.
type form struct {
	document string
	party    string
	who      *egov.Requester
	// raw puts the document in as markup.
	raw bool
	// lists stand before Zadost, and extras after FormularData.
	lists, extras string
}

type formReply struct {
	// status has both levels' codes and sub-codes, and the first's text.
	status   string
	document *xmldoc.Element
	// id is the IszrZadostId.
	id string
}

var ownSchema = sync.OnceValues(func() (*xsd.Schema, error) { return xsd.Compile([]byte(api.BulkXSD)) })

// parseOwn parses one of our documents, which must fit our schema.
func parseOwn(t *testing.T, document []byte) *xmldoc.Element {
	t.Helper()
	root, err := xmldoc.Parse(document)
	require.NoError(t, err)
	schema, err := ownSchema()
	require.NoError(t, err)
	require.Empty(t, schema.Validate(root))
	return root
}

// envelope returns the call with the given AgendaZadostId.
func (f form) envelope(id string) *xmldoc.Writer {
	who := registers.Requester
	if f.who != nil {
		who = *f.who
	}
	document := f.document
	if !f.raw {
		document = xmldoc.Escape(document)
	}
	w := egov.OpenEGON(soap.Envelope(""), "IszrZpracujFormular", "IszrZpracujFormular")
	w.Open("abs:ZadostInfo")
	w.Element("reg:CasZadosti", "2026-03-02T08:00:00")
	egov.WriteRequester(w, "reg:", who)
	w.Element("reg:AgendaZadostId", id)
	w.Close()
	w.Raw(f.lists)
	w.Open("s:Zadost")
	w.Open("s:IszrZpracujFormularData", "xmlns:fd", egov.ISZRNamespace("IszrDataZpracujFormular"))
	w.Open("fd:FormularData").Raw(document).Close()
	w.Raw(f.extras)
	return w
}

func (e egon) call(f form) formReply {
	e.t.Helper()
	testenv.NeedLibxml2(e.t)
	id := uuid.NewString()
	client := e.client(cmp.Or(f.party, "ais"))
	message, err := client.Call(e.t.Context(), e.url+"/E153", "IszrZpracujFormular", f.envelope(id))
	require.NoError(e.t, err)
	testenv.AssertOfficial(e.t, "czech/egon/egon/xsd/IszrZpracujFormular.xsd", message.Body)
	require.Equal(e.t, id, message.Body.Text("OdpovedInfo", "AgendaZadostId"))
	data := message.Body.Find("IszrOdpoved").First()
	outer := egov.ReadStatus(message.Body.Find("OdpovedInfo", "Status"))
	inner := egov.ReadStatus(data.Find("IszrAplikacniStatus"))
	statuses := fmt.Sprintln(outer.Code, outer.SubCode, "/", inner.Code, inner.SubCode, outer.Text)
	reply := formReply{
		status: strings.Join(strings.Fields(statuses), " "),
		id:     message.Body.Text("OdpovedInfo", "IszrZadostId"),
	}
	if document := data.Text("FormularOdpoved"); document != "" {
		reply.document = parseOwn(e.t, []byte(document))
	}
	return reply
}

func query(root, inside string) string {
	return "<" + root + ` xmlns="urn:roadside:bulk:v1">` + inside + "</" + root + ">"
}

func TestE153SubmitsPollsAndFetches(t *testing.T) {
	t.Parallel()
	e := newEGON(t, testenv.SQLite(t))
	document := string(companies("1", 3).XML())
	receipt := e.call(form{document: document})
	require.Equal(t, "OK / OK", receipt.status)
	id := receipt.document.Text("RequestId")

	// The document declares UTF-16, as .NET does in a string. Its own CDATA section's end must be cut in two.
	inner := strings.NewReplacer("]]>", "]]]]><![CDATA[>", "UTF-8", "utf-16").Replace(document)
	cdata := "<![CDATA[\n  " + inner + "]]>"
	require.Equal(t, id, e.call(form{document: cdata, raw: true}).document.Text("RequestId"))
	require.Equal(t, id, e.submit(companies("1", 3)), "all channels feed one service")
	require.Contains(t, e.call(form{document: string(companies("1", 4).XML())}).status, "CHYBA DUPLICITNI ZADOST")

	status := form{document: query("BulkStatusQuery", "<AisRequestId>1</AisRequestId>")}
	result := form{document: query("BulkResultQuery", "<RequestId>"+id+"</RequestId>")}
	require.Equal(t, "accepted", e.call(status).document.Text("State"))
	require.Contains(t, e.call(result).status, "CHYBA PROBIHA ZPRACOVANI")
	e.run()
	e.await(id)
	require.Equal(t, "3", e.call(status).document.Find("Counts").Attr("succeeded"))
	require.Len(t, e.call(result).document.All("Item"), 3)
	secondPart := form{document: query("BulkResultQuery", "<RequestId>"+id+"</RequestId><Part>2</Part>")}
	require.Contains(t, e.call(secondPart).status, "CHYBA NENALEZENO")

	result.party = "vis3"
	require.Contains(t, e.call(result).status, "CHYBA NENI OPRAVNENI EGON",
		"its certificate is not that of the AIS in ZadostInfo")
	result.who = &egov.Requester{OVM: "99000008", AIS: 2, Agenda: "X1", Activity: "R1"}
	require.Contains(t, e.call(result).status, "CHYBA NENALEZENO")
}

func TestARequestIsFoundByTheIDOfEachE153AnswerAboutIt(t *testing.T) {
	t.Parallel()
	e := newEGON(t, testenv.SQLite(t))
	accepted := e.call(form{document: string(companies("1", 1).XML())})
	rejected := e.call(form{document: string(registers.Request{ID: "2", Rows: "ico\n12345678"}.XML())})
	status := e.call(form{document: query("BulkStatusQuery", "<AisRequestId>1</AisRequestId>")})
	require.NotEqual(t, accepted.id, status.id)
	for _, reply := range []formReply{accepted, rejected, status} {
		page := apitest.Decode[bulkadmin.Requests](e.admin.Get("/admin/bulk/v1/requests?id=" + reply.id).Expect(200))
		require.Len(t, page.Requests, 1)
		require.Equal(t, reply.document.Text("RequestId"), page.Requests[0].Status.RequestID)
	}
	aboutNone := e.call(form{document: query("BulkStatusQuery", "<AisRequestId>3</AisRequestId>")})
	testenv.WaitFor(t, "its log line", func() bool {
		return strings.Contains(e.log.String(), `"iszr_zadost_id":"`+aboutNone.id+`"`)
	})
}

func TestE153FindsARequestByItsDataMessage(t *testing.T) {
	t.Parallel()
	p := newWithDataBox(t, testenv.SQLite(t), nil)
	p.runDataBox()
	id := p.isds.Deliver(dataMessage(ourBox, companies("1", 1).XML()))
	_, status := p.replies(id, 1)
	byMessage := form{document: query("BulkStatusQuery", "<DataMessageId>"+id+"</DataMessageId>")}
	reply := newEGON(t, p.location).call(byMessage)
	require.Equal(t, status.RequestID, reply.document.Text("RequestId"))
}

func TestE153Refusals(t *testing.T) {
	t.Parallel()
	e := newEGON(t, testenv.SQLite(t), func(f *installation) {
		f.config.PollInterval = time.Hour
		f.config.PollBurst = 1
	})
	good := string(companies("1", 1).XML())
	as := func(change func(*egov.Requester)) form {
		who := registers.Requester
		change(&who)
		return form{document: good, who: &who}
	}
	for _, tc := range []struct {
		form
		want string
	}{
		{as(func(r *egov.Requester) { r.OVM = "99000008" }), "is not the call's Ovm"},
		{as(func(r *egov.Requester) { r.Agenda = "X1" }), "is not the call's Agenda"},
		{as(func(r *egov.Requester) { r.Activity = "R1" }), "is not the call's AgendovaRole"},
		{as(func(r *egov.Requester) { r.AIS = 2 }), "is not the call's Ais"},
		{as(func(r *egov.Requester) { r.Subject = "other" }), "is not the call's Subjekt"},
		{as(func(r *egov.Requester) { r.Purpose = "other" }), "is not the call's DuvodUcel"},
		{
			as(func(r *egov.Requester) { r.User = "other" }),
			"CHYBA NENI OPRAVNENI / CHYBA CHYBA DAT FORMULARE the request's user is not the call's Uzivatel",
		},
		{form{document: good, party: "registers"}, "is not registered to act for AIS"},
		{
			form{document: good, extras: "<fd:FaisSeznamUdaju>Jmeno</fd:FaisSeznamUdaju>"},
			"dataItems is not the call's FaisSeznamUdaju",
		},
		{form{document: "<Other/>", raw: true}, "CHYBA NEVALIDNI ZADOST / FormularData holds the document as text"},
		{form{document: "<Other/>"}, "CHYBA APLIKACNI CHYBA / CHYBA CHYBA FORMULARE"},
		{form{document: query("BulkStatusQuery", "")}, "CHYBA APLIKACNI CHYBA / CHYBA CHYBA FORMULARE"},
		{
			form{document: string(registers.Request{ID: "2", Rows: "ico\n12345678"}.XML())},
			"CHYBA APLIKACNI CHYBA / CHYBA CHYBA DAT FORMULARE the IČO's check digit",
		},
		{form{document: good}, "OK / OK"}, // None of those has used up the id.
		{form{document: query("BulkStatusQuery", "<AisRequestId>1</AisRequestId>")}, "OK / OK"},
		{
			form{document: query("BulkResultQuery", "<AisRequestId>1</AisRequestId>")},
			"CHYBA SPECIFIKACE V POPISU / polling too often",
		},
	} {
		require.Contains(t, e.call(tc.form).status, tc.want)
	}
	_, err := e.client("ais").Call(t.Context(), e.url+"/E153", "", soap.Envelope("").Open("Other"))
	require.ErrorAs(t, err, new(*soap.Fault))
	_, err = e.client("ehs").Call(t.Context(), e.url+"/E153", "", soap.Envelope("").Open("Other"))
	require.ErrorAs(t, err, new(*soap.NoReplyError), "a stranger does not get past the handshake")
}

func TestE153HonoursTheCallsLists(t *testing.T) {
	t.Parallel()
	e := newEGON(t, testenv.SQLite(t))
	e.run()
	links := []egov.AIFOLink{{Local: 5, Global: registers.AIFO(1)}, {Local: 9, Global: registers.AIFO(2)}}
	mapOf := func(links ...egov.AIFOLink) string {
		var w xmldoc.Writer
		egov.WriteAIFOMap(&w, "abs:MapaAifo", links)
		return string(w.Bytes())
	}
	store := "<fd:FaisUlozkaId>" + strings.ToUpper(e.registers.AddStore(links)) + "</fd:FaisUlozkaId>"
	const icos = "<abs:SeznamIco><reg:Ico>177041</reg:Ico><reg:Ico>6947</reg:Ico></abs:SeznamIco>"
	for i, tc := range []struct {
		request registers.Request
		lists   string
		extras  string
		// want is the subjects of the items, or the reason for the rejection.
		want string
	}{
		{registers.Request{}, icos, "", "00177041 00006947"},
		{registers.Request{Rows: "ico\n00006947"}, icos, "", "00006947"},
		{registers.Request{People: true}, mapOf(links...), "", "5 9"},
		{registers.Request{People: true, Rows: "aifo\n9"}, mapOf(links...), "", "9"},
		{registers.Request{People: true}, "", store, "5 9"},
		{registers.Request{Rows: "ico\n" + registers.ICO(1)}, icos, "", "this IČO is not in the call's SeznamIco"},
		{
			registers.Request{People: true},
			mapOf(links...) + icos,
			"",
			"IČOs come with a request about people, and the two cannot be mixed",
		},
		{
			registers.Request{People: true},
			mapOf(links[0], links[0]),
			"",
			"entry 2 needs a positive local number of its own",
		},
		{registers.Request{People: true}, mapOf(links...), store, "give an AIFO store or a MapaAifo, not both"},
	} {
		tc.request.ID = fmt.Sprint(i)
		receipt := e.call(form{document: string(tc.request.XML()), lists: tc.lists, extras: tc.extras}).document
		if receipt.Text("Accepted") == "false" {
			require.Equal(t, tc.want, receipt.Text("Reason"))
			continue
		}
		var got []string
		for _, item := range e.items(receipt.Text("RequestId")) {
			if item.Ico != nil {
				got = append(got, *item.Ico)
			} else {
				link := links[slices.IndexFunc(links, func(l egov.AIFOLink) bool { return l.Local == *item.LocalAifo })]
				require.Equal(t, link.Global, *item.AifoMap[0].Aifo)
				got = append(got, fmt.Sprint(*item.LocalAifo))
			}
		}
		require.Equal(t, tc.want, strings.Join(got, " "))
	}
	require.NotContains(t, e.log.String(), links[0].Global)
}
