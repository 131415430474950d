package timestamps_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/pki/timestamp"
	"github.com/roadside-xroad/roadside/internal/sandbox/timestamps"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestOpenSSLAsTheClient(t *testing.T) {
	t.Parallel()
	openssl := testenv.Program(t, "openssl", "openssl")
	service, err := timestamps.Start(t.Context(), timestamps.Config{})
	require.NoError(t, err)
	t.Cleanup(service.Close)
	post := func(contentType, query string) (status int, answer []byte) {
		body := strings.NewReader(query)
		request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, service.URL(), body)
		require.NoError(t, err)
		request.Header.Set("Content-Type", contentType)
		response, err := http.DefaultClient.Do(request)
		require.NoError(t, err)
		defer response.Body.Close()
		answer, err = io.ReadAll(response.Body)
		require.NoError(t, err)
		return response.StatusCode, answer
	}
	data := testenv.WriteTemp(t, "data", []byte("data"))

	for _, test := range []struct {
		options   string
		behaviour timestamps.Behaviour
		want      string
	}{
		{options: "-sha256 -cert", want: "Verification: OK"},
		{options: "-sha256 -cert -no_nonce", want: "Verification: OK"},
		{options: "-sha256", want: "signer certificate not found"},
		{options: "-sha1 -cert", want: "badAlg"},
		{options: "-sha256 -cert -tspolicy 2.999.1", want: "unacceptedPolicy"},
		{options: "-sha256 -cert", behaviour: timestamps.Behaviour{Reject: true}, want: "timeNotAvailable"},
		{options: "-sha256 -cert", behaviour: timestamps.Behaviour{WrongNonce: true}, want: "nonce mismatch"},
		{options: "-sha256 -cert", behaviour: timestamps.Behaviour{WrongImprint: true}, want: "imprint mismatch"},
		{options: "-sha256 -cert", behaviour: timestamps.Behaviour{BadSignature: true}, want: "signature failure"},
	} {
		service.Behave(test.behaviour)
		arguments := append([]string{"ts", "-query", "-data", data}, strings.Fields(test.options)...)
		query := testenv.Output(t, openssl, arguments...)
		_, answer := post(timestamp.RequestType, query)
		result := testenv.Run(t, openssl, "ts", "-verify", "-queryfile", testenv.WriteTemp(t, "query", []byte(query)),
			"-in", testenv.WriteTemp(t, "answer", answer), "-CAfile", testenv.WritePEM(t, service.Authority()))
		assert.Contains(t, result.Stdout+result.Stderr, test.want)
	}
	status, _ := post("application/octet-stream", "")
	assert.Equal(t, http.StatusUnsupportedMediaType, status)
}
