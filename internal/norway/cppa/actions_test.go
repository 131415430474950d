package cppa_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestTheActionsOfAnOfficialAgreementAreThoseThatMayBeSent(t *testing.T) {
	t.Parallel()
	const own, peer = 8093240, 8093238
	data, err := os.ReadFile(testenv.Reference(t, "norway/samples/cpa-v2-8093240-8093238.xml"))
	require.NoError(t, err)
	document, err := cppa.Parse(data)
	require.NoError(t, err)
	outgoing := map[string]cppa.Action{}
	for _, action := range cppa.Actions(document, own, peer) {
		message := cppa.Message{From: peer, To: own, Function: action.Process, Action: action.Name}
		if action.Outgoing {
			message.From = own
			message.To = peer
			outgoing[action.Process+" "+action.Name] = action
		}
		_, supported := document.Terms(message)
		require.True(t, supported, "%+v", action)
		require.NotEqual(t, "Apprec", action.Name)
	}
	call := outgoing["Dialog_Innbygger_Oppgave LagreSkjemainstans"]
	require.Equal(t, "1.1", call.Version)
	require.Equal(t, "Skjemautfyller", call.FromRole)
	require.True(t, call.Synchronous)
	require.False(t, call.Receipt)
	require.Contains(t, call.Namespaces, "http://www.kith.no/xmlstds/dialog/2013-01-23")
	require.True(t, outgoing["Dialog_Innbygger_Timer Henvendelse"].Receipt)
	require.Empty(t, cppa.Actions(nil, own, peer))
}
