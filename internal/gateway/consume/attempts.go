package consume

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptrace"
	"slices"
	"sync/atomic"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/diagnosis"
	"github.com/roadside-xroad/roadside/internal/gateway"
	"github.com/roadside-xroad/roadside/internal/validate"
	"github.com/roadside-xroad/roadside/xroad"
)

// HeaderRepeated marks the answer to a repeat of a change, whose earlier attempt may have had its effect too.
const HeaderRepeated = "Roadside-Repeated"

const (
	maxAttempts = 3
	// connectTimeout leaves time for the other security server when one swallows connections.
	connectTimeout = 5 * time.Second
	// shunFor is how long a security server that has failed is tried last.
	shunFor = 30 * time.Second
)

var (
	retryPause      = backoff.Policy{First: 100 * time.Millisecond, Max: time.Second}
	errNoConnection = fmt.Errorf("no connection within %s", connectTimeout)
)

// securityServer is one of the member's own.
type securityServer struct {
	url      string
	consumer *xroad.Consumer
	// failedAt is in nanoseconds since 1970, or 0 if the latest call has worked.
	failedAt atomic.Int64
}

func newSecurityServer(section *config.Consume, serverURL string, security *tls.Config) (*securityServer, error) {
	settings := section.Through(serverURL).SettingsWith(security)
	settings.Attempts = 1 // The proxy repeats by itself, since it may change servers in between.
	settings.MaxResponseBytes = int64(section.MaxBodyBytes)
	consumer, err := xroad.NewConsumer(settings)
	return &securityServer{url: serverURL, consumer: consumer}, err
}

func (s *securityServer) isShunned() bool {
	return time.Since(time.Unix(0, s.failedAt.Load())) < shunFor
}

// send makes attempts until one is answered, or until another would be unsafe or useless.
func (p *Proxy) send(ctx context.Context, c *call) (*http.Response, *loss) {
	servers := slices.Clone(p.servers)
	if len(servers) > 1 && servers[0].isShunned() && !servers[1].isShunned() {
		slices.Reverse(servers)
	}
	// inDoubt is the latest attempt that may have reached the provider. No later refusal shows that nothing was done.
	var inDoubt *loss
	for attempt := 1; ; attempt++ {
		through := servers[0]
		response, lost := through.attempt(ctx, c)
		p.judge(through, lost)
		if lost == nil {
			return answerAfter(inDoubt, c, response)
		}
		if lost.mayHaveArrived {
			inDoubt = lost
		}
		lost.mayHaveArrived = inDoubt != nil
		if attempt == maxAttempts || ctx.Err() != nil || (inDoubt != nil && !c.isRepeatable()) {
			return nil, lost
		}
		if lost.isOfOwnServer() && attempt < len(servers) {
			slices.Reverse(servers)
			continue
		}
		if !lost.mayPass() || !backoff.Sleep(ctx, retryPause.Delay(attempt)) {
			return nil, lost
		}
		if lost.isOfOwnServer() {
			slices.Reverse(servers)
		}
	}
}

// answerAfter returns a provider's answer, unless that would deny the effect which an earlier attempt may have had.
func answerAfter(inDoubt *loss, c *call, response *http.Response) (*http.Response, *loss) {
	if inDoubt == nil || gateway.IsSafe(c.method) {
		return response, nil
	}
	if saysNotMade(response) {
		_ = response.Body.Close() // The body is in memory.
		return nil, inDoubt
	}
	response.Header.Set(HeaderRepeated, "true")
	return response, nil
}

func saysNotMade(response *http.Response) bool {
	if response.Header.Get(gateway.HeaderError) == "" {
		return response.StatusCode == http.StatusTooManyRequests || response.StatusCode == http.StatusServiceUnavailable
	}
	body, _ := io.ReadAll(response.Body) // The body is in memory.
	response.Body = io.NopCloser(bytes.NewReader(body))
	var failure gateway.Failure
	return json.Unmarshal(body, &failure) == nil && failure.Outcome == gateway.NotMade
}

// isRepeatable is true by the method, or because the caller has said so with an Idempotency-Key.
func (c *call) isRepeatable() bool {
	isIdempotent := c.method != http.MethodPost && c.method != http.MethodPatch
	return isIdempotent || c.header.Get(gateway.HeaderIdempotencyKey) != ""
}

// judge notes what an attempt has shown of the security server.
func (p *Proxy) judge(through *securityServer, lost *loss) {
	trouble := gateway.TroubleOf(gateway.SecurityServerFailing, through.url)
	switch {
	case lost != nil && lost.isOfOwnServer():
		through.failedAt.Store(time.Now().UnixNano())
		p.config.Troubles.Failed(trouble, lost.summary(), p.diagnose(lost).Remedy)
	case lost == nil || lost.refusal() != nil:
		through.failedAt.Store(0)
		p.config.Troubles.Worked(trouble)
	case diagnosis.IsTimeout(lost.cause):
		// It may only be waiting for the provider, but if it hangs, the next call is better off with the other.
		through.failedAt.Store(time.Now().UnixNano())
	}
}

func (s *securityServer) attempt(ctx context.Context, c *call) (*http.Response, *loss) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var connected atomic.Bool
	connecting := time.AfterFunc(connectTimeout, func() { cancel(errNoConnection) })
	defer connecting.Stop()
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: func(httptrace.GotConnInfo) {
		connected.Store(true)
		connecting.Stop()
	}})
	request, err := http.NewRequestWithContext(ctx, c.method, s.consumer.ServiceURL(c.service.id)+c.target,
		bytes.NewReader(c.body))
	if err != nil {
		return nil, &loss{cause: errors.New("the URL cannot be sent"), service: c.service.name}
	}
	request.Header = c.header
	response, err := s.consumer.Do(request)
	if err == nil {
		err = checkRelayed(response)
	}
	if err == nil {
		return response, nil
	}
	return nil, newLoss(err, c.service.name, connected.Load())
}

// notRelayed is an answer that no provider gave: it comes from a load balancer, or from the
// security server's own web server.
type notRelayed struct{ status int }

func (e notRelayed) Error() string {
	return fmt.Sprintf("the security server's address answered %d, but not as X-Road's REST protocol does", e.status)
}

// checkRelayed goes by the request's hash, which a security server adds to all that it relays. A plain
// success passes without it, for the sake of a filter on the way that drops unknown headers.
func checkRelayed(response *http.Response) error {
	if response.Header.Get(xroad.HeaderRequestHash) != "" {
		return nil
	}
	mediaType := validate.MediaType(response.Header.Get("Content-Type"))
	isPage := mediaType == "text/html"
	if response.StatusCode < http.StatusMultipleChoices && !isPage {
		return nil
	}
	return errors.Join(notRelayed{status: response.StatusCode}, response.Body.Close())
}
