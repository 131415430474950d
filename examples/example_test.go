package examples_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"

	"github.com/roadside-xroad/roadside/gen/evoters"
	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

// A client that oapi-codegen has generated needs two things to call through
// X-Road: the service's URL on your security server, and a consumer to send with.
func Example_generatedClient() {
	ctx := context.Background()
	vis3 := must(xroad.ParseClientID("TEST/GOV/2/vis3"))
	runningList := must(xroad.ParseServiceID("TEST/GOV/1/ehs/e-voters-running-list"))
	// In production, use tls.LoadX509KeyPair and xroad.LoadPins.
	certificate := must(xroad.GenerateCertificate("vis3"))
	registered := xroadtest.Client{ID: vis3, Certificates: xroad.Pins{certificate.Leaf}}
	securityServer, stop := publish(ctx, runningList, registered)
	defer stop()

	consumer := must(xroad.NewConsumer(xroad.ConsumerConfig{
		SecurityServer: securityServer.URL(),
		Client:         vis3,
		TLS:            xroad.ClientTLSConfig(&certificate, securityServer.Pins()),
	}))
	client := must(evoters.NewClientWithResponses(consumer.ServiceURL(runningList), evoters.WithHTTPClient(consumer)))

	last := must(client.GetLastSeqNoWithResponse(ctx, "RK_2023"))
	fmt.Println(last.StatusCode(), last.JSON200.Lastseqno)

	// The provider's own refusal is a response.
	unknown := must(client.GetLastSeqNoWithResponse(ctx, "KOV_2025"))
	fmt.Println(unknown.StatusCode())

	// A security server's refusal is an error.
	securityServer.Revoke(vis3, runningList)
	_, err := client.GetLastSeqNoWithResponse(ctx, "RK_2023")
	fmt.Println("access denied:", errors.Is(err, xroad.ErrAccessDenied))

	// Output:
	// 200 54002
	// 404
	// access denied: true
}

// publish starts a security server with a provider of one election behind it.
// It also returns a function that stops both.
func publish(ctx context.Context, service xroad.ServiceID, client xroadtest.Client) (*xroadtest.Server, func()) {
	routes := http.NewServeMux()
	routes.HandleFunc("GET /elections/RK_2023/lastseqno", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(evoters.LastSeqNo{Electionname: "RK_2023", Lastseqno: 54002})
	})
	provider := httptest.NewServer(routes)
	securityServer := must(xroadtest.Start(xroadtest.Config{}))
	securityServer.AddClient(client)
	if err := securityServer.AddService(ctx, xroadtest.Service{ID: service, URL: provider.URL}); err != nil {
		panic(err)
	}
	securityServer.Grant(client.ID, service)
	return securityServer, func() {
		securityServer.Close()
		provider.Close()
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
