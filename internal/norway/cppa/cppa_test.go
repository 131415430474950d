package cppa_test

import (
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestOfficialSamplesInOldAndNewNaming(t *testing.T) {
	t.Parallel()
	const old, recent, profile = "cpa-93238-93252", "cpa-v2-8093240-8093238", "cpp-93238"
	const (
		oldID    = "9333f3de-e85c-4c26-9066-6800055b1b8e"
		recentID = "51795e2c-9d39-44e0-9168-5bee38f20819"
		contact  = "DIALOG_INNBYGGER_EKONTAKT"
	)
	documents := map[string]*cppa.Document{}
	for _, name := range []string{old, recent, profile} {
		data, err := os.ReadFile(testenv.Reference(t, "norway/samples/"+name+".xml"))
		require.NoError(t, err)
		documents[name], err = cppa.Parse(data)
		require.NoError(t, err)
		require.Len(t, documents[name].Parties[0].Certificates, 2)
	}
	require.True(t, documents[old].Binds(93252, 93238))
	require.False(t, documents[old].Binds(93252, 1))
	timer := func(action string) cppa.Message {
		return cppa.Message{From: 8093240, To: 8093238, Function: "DIALOG_INNBYGGER_TIMER", Action: action}
	}
	for _, tc := range []struct {
		document string
		message  cppa.Message
		want     cppa.Terms
	}{
		{
			document: old,
			message:  cppa.Message{From: 93238, To: 93252, Function: contact},
			want: cppa.Terms{
				CPAID:    oldID,
				Service:  "S-" + contact,
				Action:   contact,
				FromRole: contact + "sender",
				ToRole:   contact + "receiver",
			},
		},
		{
			document: old,
			message:  cppa.Message{From: 93238, To: 93252, Function: "EPIKRISE"},
			want:     cppa.Terms{},
		},
		{
			document: recent,
			message:  timer("henvendelse"),
			want: cppa.Terms{
				CPAID:    recentID,
				Service:  "DialogTime",
				Action:   "Henvendelse",
				FromRole: "Innbygger",
				ToRole:   "Helsepersonell",
			},
		},
		{
			document: recent,
			message:  timer(""),
			want:     cppa.Terms{CPAID: recentID, Service: "DialogTime"},
		},
		{
			document: recent,
			message:  timer("APPREC"),
			want:     cppa.Terms{CPAID: recentID, Service: "DialogTime", Action: "Apprec"},
		},
		{
			document: recent,
			message:  timer("Other"),
			want:     cppa.Terms{},
		},
		{
			document: recent,
			message:  cppa.Message{From: 8093240, To: 8093238, Function: "HentLedigeTimer"},
			want: cppa.Terms{
				CPAID:    recentID,
				Service:  "Timereservasjon",
				Action:   "HentLedigeTimer",
				FromRole: "Innbygger",
				ToRole:   "Helsepersonell",
			},
		},
		{
			document: profile,
			message:  cppa.Message{From: 1, To: 93238, Function: contact},
			want:     cppa.Terms{Service: "S-" + contact, Action: contact, ToRole: contact + "receiver"},
		},
		{
			document: profile,
			message:  cppa.Message{From: 93238, To: 1, Function: "DIALOG_INNBYGGER_BEHANDLEROVERSIKT"},
			want:     cppa.Terms{Service: "BehandlerOversikt", Action: "Hent", FromRole: "Innbygger"},
		},
	} {
		terms, supported := documents[tc.document].Terms(tc.message)
		require.Equal(t, tc.want, terms)
		require.Equal(t, tc.want != cppa.Terms{}, supported)
	}
}
