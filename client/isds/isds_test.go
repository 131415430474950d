package isds_test

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/isds"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/xroad"
)

func TestLoginsAndWhatTheirFailuresSay(t *testing.T) {
	t.Parallel()
	theirs := testenv.Certificate(t, "isds")
	ours := testenv.Certificate(t, "fais")
	standIn, err := databoxes.Start(t.Context(), databoxes.Config{
		Certificate: *theirs,
		User:        "user",
		Password:    "secret",
		Clients:     xroad.Pins{ours.Leaf},
	})
	require.NoError(t, err)
	t.Cleanup(standIn.Close)
	for range 1001 {
		standIn.Deliver(databox.Message{Envelope: databox.Envelope{From: "urad001"}})
	}
	list := func(url, password string, certificate *tls.Certificate) error {
		client := isds.New(isds.Config{
			URL:      url,
			TLS:      xroad.ClientTLSConfig(certificate, xroad.Pins{theirs.Leaf}),
			User:     "user",
			Password: password,
			Timeout:  time.Minute,
		})
		defer client.Close()
		unread, err := client.Unread(t.Context())
		if err == nil {
			require.Len(t, unread, 1001)
		} else {
			require.ErrorIs(t, err, isds.ErrUnavailable)
		}
		return err
	}
	require.NoError(t, list(standIn.URL()+"/DS/", "secret", nil))
	require.NoError(t, list(standIn.URL()+"/cert/DS", "", ours))
	require.ErrorContains(t, list(standIn.URL()+"/DS", "wrong", nil), "the login was refused")
	require.ErrorContains(t, list(standIn.URL()+"/cert/DS", "", theirs), "the login was refused")
	standIn.Behave(func(databoxes.Call) databoxes.Behaviour { return databoxes.Behaviour{Maintenance: true} })
	require.ErrorContains(t, list(standIn.URL()+"/DS", "secret", nil), "down for maintenance")

	page := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, "<!DOCTYPE html><p>Přihlášení")
	}))
	require.ErrorContains(t, list(page.URL, "secret", nil), "as it does for a wrong login")
	page.Close()
	require.ErrorContains(t, list(page.URL, "secret", nil), "there is no connection")
}
