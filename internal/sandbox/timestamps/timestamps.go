// Package timestamps stands in for a time-stamp service (RFC 3161).
package timestamps

import (
	"context"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/asn1"
	"io"
	"math/big"
	"net/http"
	"sync"
	"time"

	"github.com/roadside-xroad/roadside/internal/pki/cms"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/pki/timestamp"
	"github.com/roadside-xroad/roadside/internal/sandbox"
)

const maxRequestBytes = 4096

// Policy is the only one that the stand-in offers. Its arc is reserved for examples.
var Policy = asn1.ObjectIdentifier{2, 999, 3161}

// Config configures a [Service].
type Config struct {
	// Listen is the address, by default a free loopback port.
	Listen string
	// TLS is nil for plain HTTP.
	TLS *tls.Config
	// User and Password, if either is set, are demanded as HTTP Basic.
	User, Password string
	// Key signs the stamps. By default it is a new one from [NewKey].
	Key *keys.Key
}

// Behaviour is how the stand-in answers. Its zero value is a sound service.
type Behaviour struct {
	// Down answers with HTTP 503 and a web page.
	Down bool
	// Delay comes before the answer.
	Delay time.Duration
	// Reject refuses the request, as a service does whose source of time is away.
	Reject bool

	// The remaining fields spoil a stamp that is granted.
	WrongNonce   bool
	WrongImprint bool
	BadSignature bool
	// ClockError is added to the stamp's time.
	ClockError time.Duration
}

// Service is a running stand-in.
type Service struct {
	*sandbox.Server
	config Config

	mutex     sync.Mutex
	behaviour func() Behaviour
	requests  int64
}

// Start listens until the stand-in is closed.
func Start(ctx context.Context, config Config) (*Service, error) {
	if config.Key == nil {
		key, err := NewKey(nil, nil)
		if err != nil {
			return nil, err
		}
		config.Key = &key
	}
	s := &Service{config: config}
	s.Behave(Behaviour{})
	server, err := sandbox.Serve(ctx, config.Listen, config.TLS, http.HandlerFunc(s.serve))
	if err != nil {
		return nil, err
	}
	s.Server = server
	return s, nil
}

// Authority returns the certificate at the top of the stamps' chain.
func (s *Service) Authority() *x509.Certificate {
	chain := s.config.Key.Chain
	return chain[len(chain)-1]
}

// Behave sets how the following requests are answered.
func (s *Service) Behave(behaviour Behaviour) { s.BehaveBy(func() Behaviour { return behaviour }) }

// BehaveBy sets a function that is asked for each request.
func (s *Service) BehaveBy(behaviour func() Behaviour) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.behaviour = behaviour
}

// Requests returns how many have come, whatever their answer.
func (s *Service) Requests() int64 {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.requests
}

func (s *Service) nextRequest() (serial int64, behaviour Behaviour) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.requests++
	return s.requests, s.behaviour()
}

func (s *Service) serve(w http.ResponseWriter, r *http.Request) {
	serial, behaviour := s.nextRequest()
	body, err := io.ReadAll(io.LimitReader(r.Body, maxRequestBytes))
	if err != nil {
		return
	}
	select {
	case <-time.After(behaviour.Delay):
	case <-r.Context().Done():
		return
	}
	if status := s.httpStatus(r, behaviour); status != http.StatusOK {
		w.Header().Set("Content-Type", "text/html")
		w.WriteHeader(status)
		_, _ = io.WriteString(w, "<h1>"+http.StatusText(status)+"</h1>") // The caller may have gone.
		return
	}
	answer, err := s.answer(body, serial, behaviour)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", timestamp.ResponseType)
	_, _ = w.Write(answer) // The caller may have gone.
}

func (s *Service) httpStatus(r *http.Request, behaviour Behaviour) int {
	user, password, _ := r.BasicAuth()
	demandsLogin := s.config.User != "" || s.config.Password != ""
	switch {
	case behaviour.Down:
		return http.StatusServiceUnavailable
	case demandsLogin && (user != s.config.User || password != s.config.Password):
		return http.StatusUnauthorized
	case r.Method != http.MethodPost:
		return http.StatusMethodNotAllowed
	case r.Header.Get("Content-Type") != timestamp.RequestType:
		return http.StatusUnsupportedMediaType
	}
	return http.StatusOK
}

// answer returns an encoded response. As with a real service, a rejection too comes with HTTP 200.
func (s *Service) answer(body []byte, serial int64, behaviour Behaviour) ([]byte, error) {
	var request timestamp.Request
	rest, err := asn1.Unmarshal(body, &request)
	switch {
	case err != nil || len(rest) > 0 || request.Version != 1:
		return rejection(timestamp.BadDataFormat)
	case !request.Imprint.Algorithm.Algorithm.Equal(timestamp.SHA256):
		return rejection(timestamp.BadAlgorithm)
	case len(request.Imprint.Hash) != sha256.Size:
		return rejection(timestamp.BadDataFormat)
	case request.Policy != nil && !request.Policy.Equal(Policy):
		return rejection(timestamp.UnacceptedPolicy)
	case behaviour.Reject:
		return rejection(timestamp.TimeNotAvailable)
	}
	token, err := s.token(request, serial, behaviour)
	if err != nil {
		return nil, err
	}
	return asn1.Marshal(timestamp.Response{Token: asn1.RawValue{FullBytes: token}})
}

func (s *Service) token(request timestamp.Request, serial int64, behaviour Behaviour) ([]byte, error) {
	info := timestamp.Info{
		Version:  1,
		Policy:   Policy,
		Imprint:  request.Imprint,
		Serial:   big.NewInt(serial),
		Time:     time.Now().Add(behaviour.ClockError).UTC(),
		Accuracy: timestamp.Accuracy{Seconds: 1},
		Nonce:    request.Nonce,
	}
	if behaviour.WrongNonce {
		info.Nonce = big.NewInt(serial)
	}
	if behaviour.WrongImprint {
		info.Imprint.Hash[0]++
	}
	encoded, err := asn1.Marshal(info)
	if err != nil {
		return nil, err
	}
	token, err := cms.SignTimeStamp(*s.config.Key, encoded, request.WantsCertificate)
	if err == nil && behaviour.BadSignature {
		// A token ends with its signature's value.
		token[len(token)-1]++
	}
	return token, err
}

func rejection(failure timestamp.Failure) ([]byte, error) {
	const byteSize = 8
	bit := int(failure)
	failures := asn1.BitString{Bytes: make([]byte, bit/byteSize+1), BitLength: bit + 1}
	failures.Bytes[bit/byteSize] = 0x80 >> (bit % byteSize)
	return asn1.Marshal(timestamp.Response{Status: timestamp.Status{Code: timestamp.Rejected, Failures: failures}})
}
