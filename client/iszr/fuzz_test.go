package iszr

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// FuzzReply checks that any reply gives an outage, or an answer with a status and with payloads that stand alone.
func FuzzReply(f *testing.F) {
	f.Add([]byte(`<R xmlns:p="urn:p"><OdpovedInfo><Status><VysledekKod>OK</VysledekKod></Status></OdpovedInfo>
		<MapaAifo><PrevodAifo><LokalniAifo>1</LokalniAifo><GlobalniAifo>AA==</GlobalniAifo></PrevodAifo></MapaAifo>
		<RosOdpoved><D><RosAplikacniStatus><VysledekKod>OK</VysledekKod></RosAplikacniStatus><p:a/></D></RosOdpoved>
		<OrgOdpoved>a</OrgOdpoved></R>`))
	f.Fuzz(func(t *testing.T, data []byte) {
		body, err := xmldoc.Parse(data)
		if err != nil {
			return
		}
		answer, err := readReply("R", soap.Message{Body: body})
		if err != nil {
			var outage *egov.OutageError
			require.ErrorAs(t, err, &outage)
			return
		}
		require.NotEmpty(t, answer.Status.Code)
		keepParts(&answer, body)
		for _, payload := range answer.Payloads {
			_, err := xmldoc.Parse([]byte(payload.XML))
			require.NoError(t, err)
		}
	})
}
