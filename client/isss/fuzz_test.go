package isss

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

const statusOK = `<OdpovedStatus><Status><VysledekKod>OK</VysledekKod></Status></OdpovedStatus>`

func replyWith(namespace, data string) []byte {
	return []byte(`<e:Envelope xmlns:e="http://schemas.xmlsoap.org/soap/envelope/"><e:Body>` +
		`<R xmlns="` + namespace + `">` + statusOK + `<AgendaOdpovedi><AgendaOdpoved><Ais>1</Ais>` +
		`<AisGsbStatus><VysledekKod>OK</VysledekKod></AisGsbStatus><AisOdpoved>` + statusOK +
		`<EntitaInfo><MapaAifo><PrevodAifo><LokalniAifo>1</LokalniAifo><GlobalniAifo>AA==</GlobalniAifo></PrevodAifo>` +
		`</MapaAifo></EntitaInfo><Odpoved><CtiDataResponse>` + data + `</CtiDataResponse></Odpoved>` +
		`</AisOdpoved></AgendaOdpoved></AgendaOdpovedi></R></e:Body></e:Envelope>`)
}

func TestAnInheritedNamespaceCannotMultiplyAnAnswer(t *testing.T) {
	t.Parallel()
	for count, want := range map[int]int{10: 10, 70_000: 0} {
		message, err := soap.Parse(replyWith(strings.Repeat("u", 1000), strings.Repeat("<a/>", count)))
		require.NoError(t, err)
		answer, err := readReply(egov.Call{}, "R", message)
		require.NoError(t, err)
		require.Len(t, answer.Payloads, want)
		require.Equal(t, want == 0, answer.Status.SubCode == egov.TooLarge)
	}
}

// FuzzReply checks that any envelope gives an outage, or an answer with a status and with payloads that stand alone.
func FuzzReply(f *testing.F) {
	f.Add(replyWith("urn:a", `<e:a b="c">d</e:a>`))
	f.Add([]byte(`<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body><Fault/></Body></Envelope>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		message, err := soap.Parse(data)
		if err != nil {
			return
		}
		answer, err := readReply(egov.Call{}, "R", message)
		if err != nil {
			var outage *egov.OutageError
			require.ErrorAs(t, err, &outage)
			return
		}
		require.NotEmpty(t, answer.Status.Code)
		for _, payload := range answer.Payloads {
			_, err := xmldoc.Parse([]byte(payload.XML))
			require.NoError(t, err)
		}
	})
}
