// Package messaging bridges REST to the AMQP profile of helsenorge.no. It signs,
// encrypts, sends and tracks documents, and does the reverse for what arrives.
package messaging

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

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
	// The newest usable one signs, and any decrypts.
	SigningKeys, DecryptionKeys []keys.Key
	// Functions are the message functions that it takes. Empty is all.
	Functions []string
	// ApplicationDecides holds the AppRec back until the application accepts or rejects a message.
	ApplicationDecides bool
	// Answer, if set, answers synchronous requests.
	Answer Answerer
	// Through X-Road, Clients may do its daily work, and Operators everything.
	Clients, Operators []xroad.ClientID
}

func (o Own) takes(function string) bool {
	return len(o.Functions) == 0 || function == amqpprofile.SubjectAppRec ||
		slices.ContainsFunc(o.Functions, func(taken string) bool { return strings.EqualFold(taken, function) })
}

// Config configures a [Service].
type Config struct {
	Store *store.Store
	// Broker, and the keys of Own, are needed only to run the service.
	Broker broker.Broker
	Parties
	// Reload, if set, returns the parties anew if their files have changed.
	Reload func() (parties Parties, changed bool)
	// Registry may be nil.
	Registry Registry
	Trust    *trust.Checker
	// ClockOffset, if set, asks a time server how far it is ahead of us.
	ClockOffset    func() (time.Duration, error)
	ClockTolerance time.Duration
	// Schemas may be nil.
	Schemas          *msghead.Schemas
	MaxDocumentBytes int
	// Tick is how often it looks for pauses, and for work from other processes.
	Tick        time.Duration
	SendTimeout time.Duration
	// RetryPause passes before a message that met our own failure is read again.
	RetryPause   time.Duration
	OverdueAfter time.Duration
	// SyncTimeout is [amqpprofile.SyncTTL].
	SyncTimeout time.Duration
	Log         *slog.Logger
}

// Service holds the bridge's rules.
type Service struct {
	config     Config
	store      *store.Store
	wakeOutbox backoff.Bell
	calls      pendingCalls
	failures   failures
	clock      clock
	transfers  transfers
	configured atomic.Pointer[Parties]
	reloading  sync.Mutex
}

// New returns a service. Nothing is sent or received until it runs, here or in another process.
func New(config Config) *Service {
	s := &Service{config: config, store: config.Store, wakeOutbox: backoff.NewBell()}
	s.configured.Store(&config.Parties)
	return s
}

// Run sends and receives until ctx ends.
func (s *Service) Run(ctx context.Context) {
	var workers sync.WaitGroup
	workers.Go(func() { s.runOutbox(ctx) })
	workers.Go(func() { s.watch(ctx) })
	workers.Go(func() { s.sweepCalls(ctx) })
	for _, queue := range s.queues() {
		workers.Go(func() { s.runQueue(ctx, queue) })
	}
	workers.Wait()
}

// fingerprintOf is the same each time that the broker delivers a message.
func fingerprintOf(e amqpprofile.Envelope, more string) store.Fingerprint {
	hash := sha256.New()
	_ = json.NewEncoder(hash).Encode(e) // It holds only strings.
	hash.Write(e.Body)
	hash.Write([]byte(more))
	return store.Fingerprint(hash.Sum(nil))
}
