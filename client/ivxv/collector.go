// Package ivxv takes an election's facts from the votesorder service of an IVXV collector.
package ivxv

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/rpc"
	"net/rpc/jsonrpc"
	"regexp"
	"time"

	"github.com/roadside-xroad/roadside/client/internal/replica"
	"github.com/roadside-xroad/roadside/gen/evotings"
	"github.com/roadside-xroad/roadside/internal/estonia/evote"
	"github.com/roadside-xroad/roadside/internal/format/strictjson"
)

const (
	callTimeout = 20 * time.Second
	// advisedBatchSize is how many records IVXV's documentation advises to ask for in one call.
	advisedBatchSize = 1000
	maxReplyBytes    = 16 << 20
	// maxReplyItems is more than the sound records that fit in a reply.
	maxReplyItems = 300_000

	// A collector reports an error as a bare code.
	errBadRequest rpc.ServerError = "BAD_REQUEST"
	errVotingEnd  rpc.ServerError = "VOTING_END"
)

var errorCode = regexp.MustCompile(`^[A-Z_]+$`)

var errTooLong = errors.New("it is too long to be served within 10 MB a batch")

// collector speaks JSON-RPC 1.0 straight over mutual TLS.
type collector struct {
	address string
	tls     *tls.Config
	// batchSize bounds the records asked for in a call. The collector's work grows with that number, even if
	// it has fewer records.
	batchSize int64
}

func (c collector) Last(ctx context.Context) (int64, error) {
	var reply struct{ SeqNo *int64 }
	if err := c.call(ctx, "RPC.VotesSeqNo", struct{}{}, &reply); err != nil {
		return 0, err
	}
	if reply.SeqNo == nil || *reply.SeqNo < 0 {
		return 0, errors.New("the collector's reply has no last number")
	}
	return *reply.SeqNo, nil
}

// votesArgs are the arguments of the collector's method RPC.Votes.
type votesArgs struct {
	VotesFrom    int64
	BatchMaxSize int64
}

// votesReply is what the collector's method RPC.Votes returns.
type votesReply struct {
	BatchRecords []evotings.Fact `json:"batchRecords"`
}

// UnmarshalJSON counts the records before it decodes them.
func (r *votesReply) UnmarshalJSON(data []byte) error {
	if err := strictjson.CheckItems(data, maxReplyItems); err != nil {
		return err
	}
	type plain votesReply
	return json.Unmarshal(data, (*plain)(r))
}

func (c collector) Batch(ctx context.Context, from, wanted int64) ([]evote.Fact, error) {
	var reply votesReply
	args := votesArgs{VotesFrom: from, BatchMaxSize: min(wanted, c.batchSize)}
	err := c.call(ctx, "RPC.Votes", args, &reply)
	if errors.Is(err, errBadRequest) { // The collector has no record with that number.
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	facts := make([]evote.Fact, len(reply.BatchRecords))
	for i, record := range reply.BatchRecords {
		vote := evote.Vote{
			IDCode:    record.IDCode,
			VoterName: record.VoterName,
			KOVCode:   record.KovCode,
			District:  record.ElectoralDistrictNo,
		}
		facts[i] = evote.Fact{SeqNo: record.SeqNo, Vote: vote}
		if !facts[i].FitsInBatch() {
			return facts[:i], &replica.UnusableError{SeqNo: from + int64(i), Cause: errTooLong}
		}
	}
	return facts, nil
}

func (collector) Digest(context.Context, int64) (evote.Proof, error) {
	return evote.Proof{}, replica.ErrNoDigest
}

// call opens a connection of its own, since a collector closes each after one call.
func (c collector) call(ctx context.Context, method string, args, reply any) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	dialer := tls.Dialer{Config: c.tls}
	conn, err := dialer.DialContext(ctx, "tcp", c.address)
	if err != nil {
		return fmt.Errorf("connect to the collector: %w", err)
	}
	client := jsonrpc.NewClient(&limitedConn{Conn: conn})
	defer client.Close()
	// Package rpc knows no context, so the end of ctx interrupts the connection instead.
	stopWatching := context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now()) })
	defer stopWatching()

	err = client.Call(method, args, reply)
	_, fromCollector := errors.AsType[rpc.ServerError](err)
	switch {
	case errors.Is(err, errVotingEnd):
		return fmt.Errorf("%w: the collector answers %s", replica.ErrEnded, string(errVotingEnd))
	case fromCollector && !errorCode.MatchString(err.Error()):
		// Free text is not quoted, since it may hold personal data.
		return fmt.Errorf("the collector's %s fails with a text that is no error code; see its own log", method)
	case err != nil:
		return fmt.Errorf("call the collector's %s: %w", method, err)
	}
	return nil
}

// limitedConn fails once more than [maxReplyBytes] have been read from it.
type limitedConn struct {
	net.Conn
	read int
}

func (c *limitedConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	c.read += n
	if c.read > maxReplyBytes {
		return 0, fmt.Errorf("the reply is too large: over %d bytes", maxReplyBytes)
	}
	return n, err
}
