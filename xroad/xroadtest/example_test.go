package xroadtest_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"

	"github.com/roadside-xroad/roadside/xroad"
	"github.com/roadside-xroad/roadside/xroad/xroadtest"
)

// Put the stand-in between your own consumer and provider, and see what they do
// when an answer is lost after the provider has acted.
func Example() {
	check := func(err error) { // In a test, this is t.Fatal.
		if err != nil {
			panic(err)
		}
	}
	ctx := context.Background()
	shop := xroad.ClientID{Instance: "TEST", MemberClass: "COM", MemberCode: "1", Subsystem: "shop"}
	office := xroad.ClientID{Instance: "TEST", MemberClass: "GOV", MemberCode: "2", Subsystem: "office"}
	permits := office.Service("permits")

	securityServer, err := xroadtest.Start(xroadtest.Config{})
	check(err)
	defer securityServer.Close()

	// Your provider, which admits only this security server and this client.
	var issued atomic.Int64
	guard := xroad.Provider{SecurityServers: securityServer.Pins(), Allow: []xroad.ClientID{shop}}
	issuePermit := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		caller, _ := xroad.CallerFrom(r.Context())
		fmt.Fprintf(w, "permit %d for %s", issued.Add(1), caller.Client)
	})
	provider := httptest.NewUnstartedServer(guard.Middleware(issuePermit))
	certificate, err := xroad.GenerateCertificate("office")
	check(err)
	provider.TLS, err = xroad.ServerTLSConfig(certificate, securityServer.Pins())
	check(err)
	provider.StartTLS()
	defer provider.Close()

	// What the administrators of the two security servers would set up.
	securityServer.AddClient(xroadtest.Client{ID: shop})
	service := xroadtest.Service{ID: permits, URL: provider.URL, Certificates: xroad.Pins{certificate.Leaf}}
	check(securityServer.AddService(ctx, service))
	securityServer.Grant(shop, permits)

	// Your consumer.
	consumer, err := xroad.NewConsumer(xroad.ConsumerConfig{
		SecurityServer: securityServer.URL(),
		Client:         shop,
		TLS:            xroad.ClientTLSConfig(nil, securityServer.Pins()),
	})
	check(err)
	defer consumer.CloseIdleConnections()
	apply := func() (string, error) {
		target := consumer.ServiceURL(permits) + "/applications"
		request, err := http.NewRequestWithContext(ctx, http.MethodPost, target, nil)
		check(err)
		response, err := consumer.Do(request)
		if err != nil {
			return "", err
		}
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		return string(body), err
	}

	answer, err := apply()
	check(err)
	fmt.Println(answer)

	securityServer.Inject(func(xroadtest.Call) xroadtest.Fault {
		return xroadtest.Fault{Error: xroad.ErrServiceFailed, AfterDelivery: true}
	})
	_, err = apply()
	fmt.Println("failed:", errors.Is(err, xroad.ErrServiceFailed))
	fmt.Println("permits issued:", issued.Load())

	// Output:
	// permit 1 for TEST/COM/1/shop
	// failed: true
	// permits issued: 2
}
