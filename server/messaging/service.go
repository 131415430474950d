package messaging

import (
	"context"
	"log/slog"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/client/trust"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	store "github.com/roadside-xroad/roadside/store/messaging"
	"github.com/roadside-xroad/roadside/xroad"
)

// Own is a party that this installation acts for.
type Own struct {
	amqpprofile.Party
	// Of SigningKeys, the newest usable one signs. Any of DecryptionKeys decrypts.
	SigningKeys, DecryptionKeys []keys.Key
	// Functions are the message functions that the party takes. If there are none, it takes all.
	Functions []string
	// ApplicationDecides holds the AppRec back until the application accepts or rejects a message.
	ApplicationDecides bool
	// Answer, if set, answers synchronous requests.
	Answer Answerer
	// Through X-Road, Clients may send and receive for the party, and Operators may do everything.
	Clients, Operators []xroad.ClientID
}

// takes reports whether the party takes a message function. Every party takes receipts.
func (o Own) takes(function string) bool {
	if len(o.Functions) == 0 || function == amqpprofile.SubjectAppRec {
		return true
	}
	return slices.ContainsFunc(o.Functions, func(taken string) bool { return strings.EqualFold(taken, function) })
}

// Config configures a [Service].
type Config struct {
	Store *store.Store
	// Broker, and the keys of Own, are needed only to run the service.
	Broker broker.Broker
	Parties
	// Reload, if set, returns the parties anew if their files have changed.
	Reload func() (parties Parties, changed bool)
	// Registry finds the peers that are not configured. It may be nil.
	Registry Registry
	// FunctionsWithoutAgreement are sent and taken whatever the agreements say.
	FunctionsWithoutAgreement []string
	// ReplyQueues has, by HER-id, further queues that a peer may name in replyTo.
	ReplyQueues map[amqpprofile.HERID][]string
	Trust       *trust.Checker
	// ClockOffset, if set, asks a time server how far it is ahead of us.
	ClockOffset func() (time.Duration, error)
	// ClockTolerance is how far our clock may be off before that is warned of.
	ClockTolerance time.Duration
	// Schemas may be nil. Then only the header's required fields are checked.
	Schemas          *msghead.Schemas
	MaxDocumentBytes int
	// Tick is how often the service looks for paused links, and for work from other processes.
	Tick time.Duration
	// SendTimeout bounds the sending of one claim from the outbox, and the admission of one incoming batch.
	SendTimeout time.Duration
	// RetryPause passes before a message that met our own failure is read again.
	RetryPause time.Duration
	// OverdueAfter is how long a sent message may go unanswered, and how long an unusable peer is tried.
	OverdueAfter time.Duration
	// SyncTimeout is the whole life of a synchronous call. The profile sets it to [amqpprofile.SyncTTL].
	SyncTimeout time.Duration
	Log         *slog.Logger
}

// Service holds the bridge's rules.
type Service struct {
	config Config
	store  *store.Store
	// wakeOutbox spares a new entry the wait for the next tick.
	wakeOutbox     backoff.Bell
	wakeParked     backoff.Bell
	waitingSenders waitingSenders
	calls          pendingCalls
	failures       failures
	clock          clockCheck
	transfers      transfers
	// configured has the current parties. config.Parties has only those from the start.
	configured atomic.Pointer[Parties]
	reloading  sync.Mutex
}

// New returns a service. Nothing is sent or received until it runs, here or in another process.
func New(config Config) *Service {
	s := &Service{config: config, store: config.Store, wakeOutbox: backoff.NewBell(), wakeParked: backoff.NewBell()}
	s.configured.Store(&config.Parties)
	return s
}

// Run sends and receives until ctx ends.
func (s *Service) Run(ctx context.Context) {
	var workers sync.WaitGroup
	workers.Go(func() { s.runOutbox(ctx) })
	workers.Go(func() { s.runParked(ctx) })
	workers.Go(func() { s.watch(ctx) })
	workers.Go(func() { s.sweepCalls(ctx) })
	for _, queue := range s.queues() {
		workers.Go(func() { s.runQueue(ctx, queue) })
	}
	workers.Wait()
}

// inParallel does work on all items, with two goroutines for each processor.
func inParallel[T any](items []T, work func(T)) {
	var group errgroup.Group
	group.SetLimit(2 * runtime.GOMAXPROCS(0))
	for _, item := range items {
		group.Go(func() error {
			work(item)
			return nil
		})
	}
	_ = group.Wait() // No goroutine returns an error.
}
