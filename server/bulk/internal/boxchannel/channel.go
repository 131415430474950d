package boxchannel

import (
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/roadside-xroad/roadside/client/isds"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// Service is what the channel needs of the bulk service.
type Service interface {
	Find(ctx context.Context, id string) (fais.Request, error)
	Validated(ctx context.Context, request fais.Request)
	Receipt(request fais.Request) []byte
	Part(ctx context.Context, request fais.Request, number int) ([]byte, error)
	Protocol(ctx context.Context, request fais.Request) ([]byte, error)
}

// Requester is a registered AIS.
type Requester struct {
	fais.AIS
	DataBox string
}

// Config configures a [Channel].
type Config struct {
	Service                                         Service
	Validator                                       *validation.Validator
	Store                                           *store.Store
	ISDS                                            *isds.Client
	Requesters                                      []Requester
	Interval, Timeout, Tick, CallTimeout, Retention time.Duration
	Log                                             *slog.Logger
}

// Channel takes requests from a data box, and answers them.
type Channel struct {
	config                    Config
	store                     *store.Store
	trouble                   atomic.Pointer[string]
	wakeValidator, wakeSender backoff.Bell
}

// New returns a channel.
func New(config Config) *Channel {
	return &Channel{config: config, store: config.Store, wakeValidator: backoff.NewBell(), wakeSender: backoff.NewBell()}
}

// Trouble returns why the last poll failed, and nil if this node does not poll.
func (s *Channel) Trouble() *string { return s.trouble.Load() }

// WakeSender tells the sender of new replies.
func (s *Channel) WakeSender() { s.wakeSender.Ring() }

func (s *Channel) runStage(ctx context.Context, name string, bell backoff.Bell, step func(context.Context) (bool, error)) {
	backoff.Loop{Interval: s.config.Tick, Bell: bell, Log: s.config.Log.With("stage", name)}.Run(ctx, step)
}
