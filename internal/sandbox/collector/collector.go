// Package collector is a stand-in for the votesorder service of an IVXV
// collector: JSON-RPC 1.0 over mutual TLS, one call on each connection.
package collector

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/rpc"
	"net/rpc/jsonrpc"
	"sync"
	"sync/atomic"
	"time"

	"github.com/roadside-xroad/roadside/gen/evotings"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

// ServerName is the name by which a real collector routes to votesorder.
const ServerName = "votesorder.ivxv.invalid"

// State is what the collector holds and how it behaves.
type State struct {
	// Facts are numbered from 1.
	Facts []evote.Fact
	// Hole, if set, is a number that is counted but missing in storage.
	Hole int64
	// Error, if set, is the answer to every call, such as VOTING_END.
	Error string
	// BatchDelay holds each batch back.
	BatchDelay time.Duration
}

// Collector is a running stand-in.
type Collector struct {
	listener net.Listener
	serving  sync.WaitGroup
	state    atomic.Pointer[State]
	calls    atomic.Int64
	asked    atomic.Int64
}

// callTimeout keeps a silent caller from holding Close up.
const callTimeout = 10 * time.Second

// Start listens at address and admits the given client certificates, and those that they have issued.
func Start(
	ctx context.Context, address string, certificate tls.Certificate, clients ...*x509.Certificate,
) (*Collector, error) {
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	c := &Collector{listener: tls.NewListener(socket, tlsConfig(certificate, clients))}
	c.Set(State{})
	server := rpc.NewServer()
	if err := server.Register(&RPC{collector: c}); err != nil {
		return nil, errors.Join(err, socket.Close())
	}
	c.serving.Go(func() { c.serve(server) })
	return c, nil
}

func tlsConfig(certificate tls.Certificate, clients []*x509.Certificate) *tls.Config {
	admitted := x509.NewCertPool()
	for _, client := range clients {
		admitted.AddCert(client)
	}
	return &tls.Config{
		MinVersion: tls.VersionTLS12,
		ClientAuth: tls.RequireAndVerifyClientCert,
		ClientCAs:  admitted,
		GetCertificate: func(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
			if hello.ServerName != ServerName {
				return nil, errors.New("no service has that name")
			}
			return &certificate, nil
		},
	}
}

// serve answers one call on each connection, until the listener is closed.
func (c *Collector) serve(server *rpc.Server) {
	for {
		conn, err := c.listener.Accept()
		if err != nil {
			return
		}
		c.serving.Go(func() {
			defer conn.Close()
			_ = conn.SetDeadline(time.Now().Add(callTimeout))
			_ = server.ServeRequest(jsonrpc.NewServerCodec(conn)) // The caller sees what went wrong.
		})
	}
}

// Address returns where the collector listens.
func (c *Collector) Address() string { return c.listener.Addr().String() }

// Set replaces the state.
func (c *Collector) Set(state State) { c.state.Store(&state) }

// Calls returns how many calls have been made.
func (c *Collector) Calls() int64 { return c.calls.Load() }

// RecordsAsked returns how many records all calls together have asked for. A real collector reads as many.
func (c *Collector) RecordsAsked() int64 { return c.asked.Load() }

// Close stops the collector.
func (c *Collector) Close() {
	_ = c.listener.Close() // It may be closed already.
	c.serving.Wait()
}

// RPC has the remote procedures; net/rpc takes the name from the type.
type RPC struct{ collector *Collector }

// VotesArgs are the arguments of RPC.Votes.
type VotesArgs struct{ VotesFrom, BatchMaxSize int64 }

// SeqNoReply is the reply of RPC.VotesSeqNo.
type SeqNoReply struct {
	SessionID string
	SeqNo     int
}

// VotesReply is the reply of RPC.Votes.
type VotesReply struct {
	SessionID    string
	BatchRecords []evotings.Fact `json:"batchRecords"`
}

func (r *RPC) begin() (*State, error) {
	r.collector.calls.Add(1)
	state := r.collector.state.Load()
	if state.Error != "" {
		return nil, errors.New(state.Error)
	}
	return state, nil
}

// VotesSeqNo gives the last number.
func (r *RPC) VotesSeqNo(_ struct{}, reply *SeqNoReply) error {
	state, err := r.begin()
	if err != nil {
		return err
	}
	*reply = SeqNoReply{SessionID: "stand-in", SeqNo: len(state.Facts)}
	return nil
}

// Votes gives a batch, which stops at a hole and is null if it starts at one.
func (r *RPC) Votes(args VotesArgs, reply *VotesReply) error {
	state, err := r.begin()
	if err != nil {
		return err
	}
	r.collector.asked.Add(args.BatchMaxSize)
	time.Sleep(state.BatchDelay)
	if args.VotesFrom < 1 || args.VotesFrom > int64(len(state.Facts)) {
		return errors.New("BAD_REQUEST")
	}
	reply.SessionID = "stand-in"
	for _, f := range state.Facts[args.VotesFrom-1:] {
		if f.SeqNo == state.Hole || int64(len(reply.BatchRecords)) == args.BatchMaxSize {
			break
		}
		reply.BatchRecords = append(reply.BatchRecords, Record(f))
	}
	return nil
}

// Record returns a fact in the form that a collector and the live provider both send.
func Record(fact evote.Fact) evotings.Fact {
	return evotings.Fact{
		SeqNo:               fact.SeqNo,
		IDCode:              fact.IDCode,
		VoterName:           fact.VoterName,
		KovCode:             fact.KOVCode,
		ElectoralDistrictNo: fact.District,
	}
}
