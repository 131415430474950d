package server

import (
	"context"
	"crypto/x509"
	"io"
	"log/slog"
	"net/http"

	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/metrics"
	"github.com/roadside-xroad/roadside/internal/problem"
	"github.com/roadside-xroad/roadside/internal/validate"
)

// SOAPService answers the body of an envelope. Its error becomes a fault.
type SOAPService func(ctx context.Context, peer *x509.Certificate, body *xmldoc.Element) (*xmldoc.Writer, error)

// NewSOAPHandler serves SOAP 1.1 services by path, to callers with a client certificate.
func NewSOAPHandler(services map[string]SOAPService, log *slog.Logger, registry *metrics.Registry) http.Handler {
	answer := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		reply, err := answerSOAP(w, r, services[r.URL.Path])
		if err != nil {
			fail(w, r, writeFault, err)
			return
		}
		soap.Write(w, http.StatusOK, reply)
	})
	var callers shares[string]
	admit := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.TLS == nil || len(r.TLS.PeerCertificates) == 0 {
			fail(w, r, writeFault, problem.New(problem.Forbidden, "a client certificate is required"))
			return
		}
		certificate := string(r.TLS.PeerCertificates[0].Raw)
		callers.serve(certificate, w, r, writeFault, answer)
	})
	return observer{listener: "egon", log: log, metrics: registry}.observe(writeFault, admit)
}

func answerSOAP(w http.ResponseWriter, r *http.Request, service SOAPService) (*xmldoc.Writer, error) {
	if service == nil || r.Method != http.MethodPost {
		return nil, problem.New(problem.NotFound, "no service takes that method at that path")
	}
	logEntryOf(r.Context()).route = r.URL.Path
	if err := validate.BoundBody(w, r, DefaultMaxBodyBytes, bodyTimeout); err != nil {
		return nil, err
	}
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, err
	}
	message, err := soap.Parse(body)
	if err != nil {
		return nil, problem.New(problem.BadRequest, "the envelope cannot be read: %v", err)
	}
	return service(r.Context(), r.TLS.PeerCertificates[0], message.Body)
}

func writeFault(w http.ResponseWriter, status int, p *problem.Error) {
	side := "Client"
	if status >= http.StatusInternalServerError {
		side = "Server"
	}
	soap.WriteFault(w, side, p.Message)
}
