package messaging

import (
	"cmp"
	"context"
	"log/slog"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/roadside-xroad/roadside/client/broker"
	"github.com/roadside-xroad/roadside/client/trust"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/process"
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
	// FromRegistry takes from the registry the queues that have no name in Queues. The parties that it puts on the same
	// queue, its colleagues, are then served too, with this party's keys and settings.
	FromRegistry bool

	// host is the configured party whose colleague this one is, or 0.
	host amqpprofile.HERID
	// A party from the registry has in named the queues that the configuration gives it, and in former those that are
	// still read after a move.
	named, former amqpprofile.Queues
}

func (o Own) takesColleagues() bool { return o.FromRegistry && o.host == 0 }

func (o Own) readsLettersFrom(queue string) bool {
	return queue != "" && (queue == o.Queues.Async || queue == o.former.Async)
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
	// FollowEvery is how often the own parties from the registry are looked up anew, by default every hour.
	FollowEvery time.Duration
	// FunctionsWithoutAgreement are sent and taken whatever the agreements say.
	FunctionsWithoutAgreement []string
	// ReplyQueues has, by HER-id, further queues that a peer may name in replyTo.
	ReplyQueues map[amqpprofile.HERID][]string
	Trust       *trust.Checker
	// TrustNow, if set, is asked at each check in place of Trust, for authorities and lists that change.
	TrustNow func() *trust.Checker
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
	// Node is the name under which the links' health is reported, by default that of the process.
	Node string
	Log  *slog.Logger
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
	// roster has the current parties. config.Parties has only those from the start.
	roster        atomic.Pointer[roster]
	rosterChanged backoff.Bell
	// reloading is held while the configuration is read, and changing while the roster is replaced.
	reloading, changing sync.Mutex
	following           *semaphore.Weighted
}

// New returns a service. Nothing is sent or received until it runs, here or in another process.
func New(config Config) *Service {
	config.Node = cmp.Or(config.Node, process.Name())
	if config.TrustNow == nil {
		config.TrustNow = func() *trust.Checker { return config.Trust }
	}
	s := &Service{
		config:        config,
		store:         config.Store,
		wakeOutbox:    backoff.NewBell(),
		wakeParked:    backoff.NewBell(),
		rosterChanged: backoff.NewBell(),
		following:     semaphore.NewWeighted(followingAtOnce),
	}
	s.roster.Store(newRoster(config.Parties, nil, &roster{}))
	return s
}

// Run sends and receives until ctx ends.
func (s *Service) Run(ctx context.Context) {
	_ = s.LoadParties(ctx) // If the database cannot be read now, the watcher tries again.
	var workers sync.WaitGroup
	workers.Go(func() { s.runOutbox(ctx) })
	workers.Go(func() { s.runParked(ctx) })
	workers.Go(func() { s.watch(ctx) })
	workers.Go(func() { s.sweepCalls(ctx) })
	workers.Go(func() { s.runRoster(ctx) })
	workers.Wait()
	s.withdrawReports(ctx)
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
