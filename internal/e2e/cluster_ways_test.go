package e2e_test

import (
	"bytes"
	"crypto/tls"
	"io"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/sandbox"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

// ways give one node an address of its own for each counterpart, so that the storm knows whose call it sees.
type ways struct {
	t     *testing.T
	storm *storm
	node  *clusterNode
}

// sign tells a moment by a text in a call's path or body. With no text it fits every call.
type sign struct {
	text   string
	moment moment
}

func momentOf(call string, signs []sign) moment {
	for _, s := range signs {
		if strings.Contains(call, s.text) {
			return s.moment
		}
	}
	return atNoMoment
}

// front returns the URL of a way to a stand-in, which shows the certificate of the party "registers".
func (w ways) front(standIn http.Handler, signs ...sign) string {
	settings := &tls.Config{
		MinVersion:   tls.VersionTLS12,
		Certificates: []tls.Certificate{*testenv.Certificate(w.t, "registers")},
		ClientAuth:   tls.RequestClientCert,
	}
	pass := func(out http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		at := momentOf(r.URL.Path+string(body), signs)
		if err != nil || w.storm.pass(w.node, at, asked) {
			panic(http.ErrAbortHandler) // The call is lost with its node.
		}
		r.Body = io.NopCloser(bytes.NewReader(body))
		answer := httptest.NewRecorder()
		standIn.ServeHTTP(answer, r)
		if r.Context().Err() == nil {
			w.storm.pass(w.node, at, carriedOut)
		}
		maps.Copy(out.Header(), answer.Header())
		out.WriteHeader(answer.Code)
		_, _ = answer.Body.WriteTo(out) // A write fails only if the node has gone.
	}
	server, err := sandbox.Serve(w.t.Context(), "", settings, http.HandlerFunc(pass))
	require.NoError(w.t, err)
	w.t.Cleanup(server.Close)
	return server.URL()
}

// relay returns the address of a way to a counterpart that does not speak HTTP.
// Each piece of at least so many bytes is a moment: one from the node, and the other to it.
func (w ways) relay(address string, leastBytes int, fromNode, toNode moment) string {
	listener, err := new(net.ListenConfig).Listen(w.t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(w.t, err)
	w.t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			node, err := listener.Accept()
			if err != nil {
				return
			}
			counterpart, err := new(net.Dialer).DialContext(w.t.Context(), "tcp", address)
			if err != nil {
				_ = node.Close()
				continue
			}
			go w.carry(node, counterpart, leastBytes, fromNode)
			go w.carry(counterpart, node, leastBytes, toNode)
		}
	}()
	return listener.Addr().String()
}

func (w ways) carry(from, to net.Conn, leastBytes int, at moment) {
	defer to.Close()
	piece := make([]byte, 32<<10)
	for {
		size, err := from.Read(piece)
		isMoment := size >= leastBytes
		if err != nil || (isMoment && w.storm.pass(w.node, at, asked)) {
			return
		}
		if _, err := to.Write(piece[:size]); err != nil {
			return
		}
		if isMoment {
			w.storm.pass(w.node, at, carriedOut)
		}
	}
}
