package formsnode_test

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"testing"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	store "github.com/roadside-xroad/roadside/store/audit"
	"github.com/roadside-xroad/roadside/xroad"
)

const e151Schema = "czech/egon-forms/egon/xsd/IszrZpracujVypis.xsd"

// e151 is a call. The party "ais" may vouch, as AIS 1, and "vis3" may not, as AIS 2.
type e151 struct {
	party     string
	ais       int
	id        string
	aifo, ico string
	form      []byte
}

func (c e151) envelope() *xmldoc.Writer {
	const name = "IszrZpracujVypis"
	w := egov.OpenEGON(soap.Envelope(""), name, name)
	w.Open("abs:ZadostInfo").Element("reg:CasZadosti", "2026-01-01T00:00:00Z")
	egov.WriteRequester(w, "reg:", egov.Requester{OVM: fmt.Sprint(c.ais), AIS: c.ais, Agenda: "X999", Activity: "XR1"})
	w.Element("reg:AgendaZadostId", c.id).Close()
	if c.aifo != "" {
		egov.WriteAIFOMap(w, "abs:MapaAifo", []egov.AIFOLink{{Local: 4, Global: c.aifo}})
	}
	w.Open("s:Zadost").Open("s:"+name+"Data", "xmlns:d", egov.ISZRNamespace("IszrDataZpracujVypis"))
	switch {
	case c.aifo != "":
		w.Open("d:Zadatel").Element("d:Aifo", "4").Close()
	case c.ico != "":
		w.Open("d:Zadatel").Element("d:Ico", c.ico).Close()
	}
	return w.Element("d:FormularData", string(c.form))
}

// call returns the answer, and its status as code and sub-code.
func (s *site) call(c e151) (answer *xmldoc.Element, status string) {
	s.t.Helper()
	server := xroad.Pins{testenv.Certificate(s.t, "fais").Leaf}
	client := soap.NewClient(xroad.ClientTLSConfig(testenv.Certificate(s.t, c.party), server), 1<<24)
	defer client.Close()
	sent, err := soap.Parse(c.envelope().Bytes())
	require.NoError(s.t, err)
	testenv.AssertOfficial(s.t, e151Schema, sent.Body)
	reply, err := client.Call(s.t.Context(), s.node.URL("egon")+"/E151", "IszrZpracujVypis", c.envelope())
	require.NoError(s.t, err)
	testenv.AssertOfficial(s.t, e151Schema, reply.Body)
	read := egov.ReadStatus(reply.Body.Find("OdpovedInfo", "Status"))
	return reply.Body.Find("IszrOdpoved").First(), read.Code + " " + read.SubCode
}

func (s *site) callUntilFinished(c e151) (answer *xmldoc.Element, status string) {
	s.t.Helper()
	testenv.WaitFor(s.t, "the answer", func() bool {
		answer, status = s.call(c)
		return status != "CHYBA "+egov.InProgress
	})
	return answer, status
}

func TestE151GivesAPersonalProductOnlyToACallerThatMayVouch(t *testing.T) {
	t.Parallel()
	s := newOffice(t, testenv.SQLite(t)).start(formsAndBulk(""))
	form := registers.Form(extract.ROBExtract)
	vouched := e151{party: "ais", ais: 1, id: uuid.NewString(), aifo: registers.AIFO(2), form: form}
	s.takeRegistersDown()
	_, status := s.call(vouched)
	require.Equal(t, "CHYBA "+egov.InProgress, status)
	s.bringRegistersUp()
	answer, status := s.callUntilFinished(vouched)
	require.Equal(t, "OK ", status)
	require.Contains(t, answer.Text("FormularOdpoved"), registers.PersonBox(2))
	pdf, err := base64.StdEncoding.DecodeString(answer.Text("FormularDokument", "Base64Data"))
	require.NoError(t, err)
	require.Contains(t, s.text(pdf), registers.PersonBox(2))
	entries, err := s.node.DB.Audit().Search(t.Context(), store.Filter{}, 1)
	require.NoError(t, err)
	require.EqualValues(t, "forms.vouch", entries[0].Action)
	require.Equal(t, "OVM 1, AIS 1", entries[0].Actor)

	trader := registers.Form(extract.ROSTraderExtract)
	public := registers.Form(extract.ROSPublicExtract, "Ico", registers.ICO(1))
	cases := []struct {
		call         e151
		status, says string
	}{
		{call: e151{party: "ais", ais: 1, ico: registers.ICO(2), form: trader}, status: "OK ", says: registers.ICO(2)},
		{call: e151{party: "vis3", ais: 2, form: public}, status: "OK ", says: registers.ICO(1)},
		{call: e151{party: "vis3", ais: 2, form: form}, status: "CHYBA APLIKACNI CHYBA", says: "asker_unknown"},
		{call: e151{party: "vis3", ais: 2, form: form[:20]}, status: "CHYBA APLIKACNI CHYBA", says: "bad_form"},
		{call: e151{party: "vis3", ais: 2, aifo: vouched.aifo, form: form}, status: "CHYBA NENI OPRAVNENI"},
		{
			call:   e151{party: "vis3", ais: 1, id: vouched.id, aifo: vouched.aifo, form: form},
			status: "CHYBA NENI OPRAVNENI EGON",
		},
		{
			call:   e151{party: "ais", ais: 1, id: vouched.id, aifo: registers.AIFO(3), form: form},
			status: "CHYBA DUPLICITNI ZADOST",
		},
		{call: e151{party: "ais", ais: 1, id: vouched.id, form: form}, status: "CHYBA DUPLICITNI ZADOST"},
		{call: e151{party: "ais", ais: 1, ico: "12345678", form: trader}, status: "CHYBA NEVALIDNI ZADOST"},
	}
	for i, c := range cases {
		c.call.id = cmp.Or(c.call.id, uuid.NewString())
		answer, status := s.callUntilFinished(c.call)
		require.Equal(t, c.status, status, i)
		require.Equal(t, c.says != "", answer != nil, i)
		require.Contains(t, answer.Text("FormularOdpoved"), c.says, i)
	}
}
