// Package boxchannel takes bulk requests from a data box, and answers them there.
//
// A data box (datová schránka) is a mailbox in ISDS, the Czech state's system for official messages.
// The channel has three stages, which share only the database and may run on any node. At the box's intake it stores
// each message as a new request. The validator accepts or rejects it, and queues the reply. The sender
// sends those replies, and the ones that carry a finished request's result.
package boxchannel

import (
	"context"
	"log/slog"
	"time"

	"github.com/roadside-xroad/roadside/client/isds"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// Service is what the channel needs of the bulk service.
type Service interface {
	// Find returns the request with a global transaction id.
	Find(ctx context.Context, id string) (fais.Request, error)
	// Validated is told of each request that has been stored as accepted or rejected.
	Validated(ctx context.Context, request fais.Request)
	// Receipt returns a request's BulkReceipt in XML.
	Receipt(request fais.Request) []byte
	// Part returns a part of a request's result in XML.
	Part(ctx context.Context, request fais.Request, number int) ([]byte, error)
	// Protocol returns the sealed PDF that says why a request was rejected, or why all its items failed.
	Protocol(ctx context.Context, request fais.Request) ([]byte, error)
}

// Requester is an agency system (AIS) that may send requests.
type Requester struct {
	AIS fais.AIS
	// DataBox is the box that may act for it. If that is empty, any box of its authority (OVM) may.
	DataBox string
}

// Config configures a [Channel].
type Config struct {
	Service    Service
	Validator  *validation.Validator
	Store      *store.Store
	ISDS       *isds.Client
	Requesters func() []Requester

	// Timeout bounds a call to ISDS.
	Timeout time.Duration
	// CallTimeout bounds a call to ISZR, which validation may need.
	CallTimeout time.Duration
	// Tick is how often the validator and the sender look for work that they have not been told of.
	Tick time.Duration
	// Retention is how long a reply that ISDS refuses is tried again.
	Retention time.Duration
	Log       *slog.Logger
}

// Channel is the data-box channel of one node.
type Channel struct {
	config        Config
	wakeValidator backoff.Bell
	wakeSender    backoff.Bell
}

// New returns a channel. It does nothing until its stages run.
func New(config Config) *Channel {
	return &Channel{config: config, wakeValidator: backoff.NewBell(), wakeSender: backoff.NewBell()}
}

// WakeSender tells the sender that there may be new replies.
func (c *Channel) WakeSender() { c.wakeSender.Ring() }

// stage returns the loop of a stage that waits for its bell or for the tick.
func (c *Channel) stage(name string, bell backoff.Bell) backoff.Loop {
	return backoff.Loop{Interval: c.config.Tick, Bell: bell, Log: c.config.Log.With("stage", name)}
}
