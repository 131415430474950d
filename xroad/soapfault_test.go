package xroad_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/xroad"
)

func answerWith(contentType, body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", contentType)
		fmt.Fprint(w, body)
	}
}

func TestWhatIsNoDescriptionIsNotGivenAsOne(t *testing.T) {
	t.Parallel()
	const fault = `<?xml version="1.0" encoding="UTF-8"?>
<S:Envelope xmlns:S="http://schemas.xmlsoap.org/soap/envelope/"><S:Body><S:Fault/></S:Body></S:Envelope>`
	soapHandler := answerWith("text/xml;charset=utf-8", fault)
	describe := func(handler http.Handler, path string) error {
		server := httptest.NewServer(handler)
		defer server.Close()
		consumer, err := xroad.NewConsumer(xroad.ConsumerConfig{SecurityServer: server.URL + path, Client: alice})
		require.NoError(t, err)
		defer consumer.CloseIdleConnections()
		_, err = consumer.GetOpenAPI(t.Context(), pets)
		return err
	}
	err := describe(soapHandler, "/cgi-bin/consumer_proxy")
	require.ErrorIs(t, err, xroad.ErrTakenForSOAP)
	require.ErrorContains(t, err, "remove the path /cgi-bin/consumer_proxy")
	require.Equal(t, xroad.RetryNever, xroad.RetryAdvice(err))
	require.ErrorContains(t, describe(soapHandler, ""), "changes the path")
	require.ErrorContains(t, describe(answerWith("text/html", "\n<!DOCTYPE html>"), ""), "a web page")

	answer, err := newChain(t, chainConfig{handler: soapHandler}).call(t.Context(), http.MethodGet, "", nil)
	require.NoError(t, err)
	require.Equal(t, fault, answer.body, "a provider's own fault is its answer")
}
