package registry_test

import (
	"crypto"
	"net/http/httptest"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/registry"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/pki/cms"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// start returns a stand-in that knows the key "ais", and a client that logs in with the named key.
func start(t *testing.T, keyName string) (*health.Registry, *registry.Client) {
	t.Helper()
	standIn := health.NewRegistry(testenv.Certificate(t, "ais").PrivateKey.(crypto.Signer).Public())
	server := httptest.NewServer(standIn)
	t.Cleanup(server.Close)
	client, err := registry.New(registry.Config{
		URL:       server.URL,
		CPPAURL:   server.URL + "/v2/",
		CPPAScope: "cppa",
		Authority: server.URL,
		ClientID:  health.ClientID,
		ClientKey: jose.JSONWebKey{Key: testenv.Certificate(t, keyName).PrivateKey},
		CacheFor:  time.Hour,
	})
	require.NoError(t, err)
	return standIn, client
}

func TestOfficialSamples(t *testing.T) {
	t.Parallel()
	standIn, client := start(t, "ais")
	for path, name := range map[string]string{
		"/api/v1/communicationparty/79768":       "ar-v1-party-79768.json",
		"/api/v1/communicationparty/8141705":     "ar-2024-service-8141705.json",
		"/api/v1/certificate/8141703/signing":    "ar-v1-certificate-signing.json",
		"/api/v1/certificate/8141705/encryption": "ar-v1-certificate-encryption.json",
		"/v2/Agreements/HerIds/93252/93238":      "cpa-93238-93252.xml",
		"/v2/Profiles/93238":                     "cpp-93238.xml",
	} {
		sample, err := os.ReadFile(testenv.Reference(t, "norway/samples/"+name))
		require.NoError(t, err)
		standIn.Put(path, sample)
	}
	standIn.Put("/api/v1/communicationparty/5", []byte(`{
		"amqpTransportStatus": "Inherited",
		"amqpAddress": null,
		"personDetails": {"parentOrganization": {"herId": 8141705}}
	}`))
	inherited := amqpprofile.Queues{
		Async:     "8141703_async",
		Sync:      "8141703_sync",
		SyncReply: "8141703_syncreply",
		Error:     "8141703_error",
	}
	wantQueues := map[amqpprofile.HERID]amqpprofile.Queues{79768: {}, 7: {}, 8141705: inherited, 5: inherited}
	for id, want := range wantQueues {
		party, known, err := client.Party(t.Context(), id, time.Time{})
		require.NoError(t, err)
		require.Equal(t, want, party.Queues)
		require.Equal(t, want.Async != "", known)
	}
	party, _, _ := client.Party(t.Context(), 8141705, time.Time{})
	require.Equal(t, "42B5D65754297E5417182530CD2FE473D45CF7D5", cms.Thumbprint(party.Signing[0]))
	require.Equal(t, "252E4186D078861C480941E55FB7B7CBF558A6C8", cms.Thumbprint(party.Encryption[0]))
	agreement, err := client.AgreementBetween(t.Context(), 93252, 93238, time.Time{})
	require.NoError(t, err)
	require.True(t, agreement.Binds(93252, 93238))
	profile, err := client.Profile(t.Context(), 93238, time.Time{})
	require.NoError(t, err)
	require.Len(t, profile.Parties, 1)
}

func TestOneFetchForAllAndANewLoginWhenNeeded(t *testing.T) {
	t.Parallel()
	const path = "/api/v1/communicationparty/1"
	standIn, client := start(t, "ais")
	publish := func() {
		chain := testenv.Party(t, "clinic", nil, nil).Chain
		standIn.Publish(amqpprofile.Party{ID: 1, Queues: health.Queues(1), Signing: chain, Encryption: chain})
	}
	publish()
	var askers sync.WaitGroup
	for range 20 {
		askers.Go(func() {
			_, known, err := client.Party(t.Context(), 1, time.Time{})
			assert.True(t, known, err)
		})
	}
	askers.Wait()
	require.Equal(t, 1, standIn.Asked(path))
	require.Equal(t, 1, standIn.Asked("/connect/token"))

	publish()
	standIn.Forget()
	party, _, err := client.Party(t.Context(), 1, time.Now())
	require.NoError(t, err)
	require.Len(t, party.Signing, 2, "what was signed with the last may still be on its way")
	require.Len(t, party.Encryption, 1)

	standIn.SetDown(true)
	_, _, err = client.Party(t.Context(), 2, time.Time{})
	require.ErrorIs(t, err, amqpprofile.ErrUnavailable)
	_, stranger := start(t, "vis3")
	_, _, err = stranger.Party(t.Context(), 1, time.Time{})
	require.ErrorContains(t, err, "invalid_client")
}
