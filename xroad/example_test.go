package xroad_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"

	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

// A shop asks an office for two permits, of which one exists.
func Example() {
	ctx := context.Background()
	shop := orPanic(xroad.ParseClientID("TEST/COM/1/shop"))
	permits := orPanic(xroad.ParseServiceID("TEST/GOV/2/office/permits"))
	// In production the security servers are real, and xroad.LoadPins reads their certificates.
	securityServer := orPanic(xroadtest.Start(xroadtest.Config{}))
	defer securityServer.Close()
	pins := securityServer.Pins()

	// The office admits only its security server, and only calls from the shop.
	routes := http.NewServeMux()
	routes.HandleFunc("GET /7", func(w http.ResponseWriter, r *http.Request) {
		caller, _ := xroad.CallerFrom(r.Context())
		fmt.Fprintf(w, "permit 7, shown to %s", caller.Client)
	})
	guard := xroad.Provider{SecurityServers: pins, Allow: []xroad.ClientID{shop}}
	office := httptest.NewUnstartedServer(guard.Middleware(routes))
	office.TLS = orPanic(xroad.ServerTLSConfig(orPanic(xroad.GenerateCertificate("office")), pins))
	office.StartTLS()
	defer office.Close()

	// The administrators of the security servers register both sides.
	certificate := orPanic(xroad.GenerateCertificate("shop"))
	securityServer.AddClient(xroadtest.Client{ID: shop, Certificates: xroad.Pins{certificate.Leaf}})
	if err := securityServer.AddService(ctx, xroadtest.Service{ID: permits, URL: office.URL}); err != nil {
		panic(err)
	}
	securityServer.Grant(shop, permits)

	// The shop calls its own security server.
	consumer := orPanic(xroad.NewConsumer(xroad.ConsumerConfig{
		SecurityServer: securityServer.URL(),
		Client:         shop,
		TLS:            xroad.ClientTLSConfig(&certificate, pins),
	}))
	defer consumer.CloseIdleConnections()
	get := func(path string) (string, error) {
		request := orPanic(http.NewRequestWithContext(ctx, http.MethodGet, consumer.ServiceURL(permits)+path, nil))
		response, err := consumer.Do(request)
		if err != nil {
			return "", err
		}
		defer response.Body.Close()
		body := orPanic(io.ReadAll(response.Body))
		return string(body), xroad.CheckStatus(response, body)
	}

	fmt.Println(orPanic(get("/7")))
	_, err := get("/8")
	fmt.Println(err)
	securityServer.Revoke(shop, permits)
	_, err = get("/7")
	fmt.Println("access denied:", errors.Is(err, xroad.ErrAccessDenied))

	// Output:
	// permit 7, shown to TEST/COM/1/shop
	// the service answered 404 Not Found
	// access denied: true
}

func ExampleBearerToken() {
	// A generated client calls the editor itself: WithRequestEditorFn(xroad.BearerToken(token)).
	request := httptest.NewRequestWithContext(context.Background(), http.MethodGet, "/", nil)
	fmt.Println(xroad.BearerToken("an-invented-token")(request.Context(), request), request.Header.Get("Authorization"))
	fmt.Println(xroad.BearerToken("")(request.Context(), request))

	// Output:
	// <nil> Bearer an-invented-token
	// the bearer token is empty
}

func orPanic[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
