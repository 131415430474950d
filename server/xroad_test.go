package server_test

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/gin-gonic/gin"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/api"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/xroad"
)

func electionsAPI() server.API {
	register := func(router gin.IRouter, _ server.Hooks) { router.GET("/elections", func(*gin.Context) {}) }
	return server.API{Contract: api.EVotings, Register: register}
}

func TestAnAllowListMayChangeWhileTheListenerRuns(t *testing.T) {
	t.Parallel()
	var allowed []xroad.ClientID
	handler, err := server.NewXRoadHandler(t.Context(), server.XRoadConfig{
		TrustPeer: true,
		Services:  []server.XRoadService{{API: electionsAPI(), AllowNow: func() []xroad.ClientID { return allowed }}},
		Log:       slog.New(slog.DiscardHandler),
	})
	require.NoError(t, err)
	client := xroad.ClientID{Instance: "DEV", MemberClass: "GOV", MemberCode: "1"}
	status := func() int {
		request := httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/xroad/v1/elections", nil)
		request.Header.Set(xroad.HeaderClient, client.String())
		answer := httptest.NewRecorder()
		handler.ServeHTTP(answer, request)
		return answer.Code
	}
	require.Equal(t, http.StatusForbidden, status())
	allowed = append(allowed, client)
	require.Equal(t, http.StatusOK, status())
}

func TestNoServiceLiesUnderAnother(t *testing.T) {
	t.Parallel()
	mount := func(base string) error {
		_, err := server.NewXRoadHandler(t.Context(), server.XRoadConfig{
			Services: []server.XRoadService{{API: electionsAPI()}},
			Mounts:   []server.XRoadMount{{Base: base}},
		})
		return err
	}
	for _, base := range []string{"/xroad", "/xroad/v1", "/xroad/v1/pets"} {
		require.ErrorContains(t, mount(base), "overlaps /xroad/v1")
	}
	require.NoError(t, mount("/xroad/v10"))
}
