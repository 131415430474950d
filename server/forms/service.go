// Package forms is the FAIS form service. A form asks for an extract from the Czech basic registers, and gets one
// sealed answer: the extract, or a refusal with the reason.
//
// A form comes by data box, by the eGON service E151 or through X-Road, and is stored first. A worker on any node
// then makes its answer under a lease. What goes out by data box, or to the records service, passes the outbox.
// Package extract has the products, and the rules on who gets which.
package forms

import (
	"context"
	"crypto/x509"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/roadside-xroad/roadside/client/isds"
	"github.com/roadside-xroad/roadside/client/iszr"
	"github.com/roadside-xroad/roadside/internal/audit"
	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/czech/mailroom"
	"github.com/roadside-xroad/roadside/internal/czech/nsesss"
	"github.com/roadside-xroad/roadside/internal/czech/pdfdoc"
	"github.com/roadside-xroad/roadside/internal/czech/shape"
	store "github.com/roadside-xroad/roadside/store/forms"
)

// extractWorkers is how many extracts a node makes at a time. One more worker makes the long lists.
const extractWorkers = 4

// Config configures a [Service]. One that only serves an operator's commands needs Store, Retention and Log.
type Config struct {
	Store *store.Store
	Trail audit.Trail
	Log   *slog.Logger

	ISZR *iszr.Client
	// Requester is in whose name the registers are read.
	Requester   egov.Requester
	Limits      store.Limits
	CallTimeout time.Duration
	Products    extract.Settings
	// Municipalities has, by data box, the RÚIAN codes of those whose residents that box may list.
	Municipalities map[string][]int
	Templates      *shape.Templates
	// Issuer is the name of the office. If it is empty, the documents show the owner of the seal.
	Issuer string
	// Sealer and Callers are asked at each use, since they change with a reload.
	Sealer  func() pdfdoc.Sealer
	Callers func() []Caller
	// Records is nil without a records service.
	Records *nsesss.Client

	DataBox DataBox

	// Lease is how long after a node has died another takes its forms over.
	Lease time.Duration
	// Tick is how often the workers look for work that they have not been told of.
	Tick time.Duration
	// Patience is how long a call by E151 or X-Road waits for its answer.
	Patience  time.Duration
	Retention time.Duration
}

// DataBox is the technical data box.
type DataBox struct {
	// ISDS is nil without a box, and Intake also on a node that does not tend it.
	ISDS   *isds.Client
	Intake *mailroom.Intake
	// Timeout bounds a call to ISDS.
	Timeout time.Duration
	// Shared is true if the bulk service reads the box too, and so reports its trouble.
	Shared bool
}

// Caller is a system that may call E151.
type Caller struct {
	OVM          string
	AIS          int
	Certificates []*x509.Certificate
	// Vouches is true if its word on who asks (Zadatel) is believed.
	Vouches bool
}

// Service holds the rules of forms, for all channels.
type Service struct {
	config Config
	store  *store.Store

	answeredCalls, unansweredCalls atomic.Int64
	// finishedForms counts those that this node has answered or refused.
	finishedForms atomic.Int64

	// A bell tells a worker on this node of new work, so that it need not wait for its tick.
	wakeExtracts, wakeLists, wakeSender, wakeRecords backoff.Bell
}

// New returns a service. No form is answered until it runs, here or on another node.
func New(config Config) *Service {
	s := &Service{
		config:       config,
		store:        config.Store,
		wakeExtracts: backoff.NewBell(),
		wakeLists:    backoff.NewBell(),
		wakeSender:   backoff.NewBell(),
		wakeRecords:  backoff.NewBell(),
	}
	if config.DataBox.Intake != nil {
		config.DataBox.Intake.Join(desk{service: s})
	}
	return s
}

// Run answers forms, sends the answers and purges the old ones, until ctx ends.
func (s *Service) Run(ctx context.Context) {
	var stages sync.WaitGroup
	start := func(name string, bell backoff.Bell, step func(context.Context) (bool, error)) {
		loop := backoff.Loop{Interval: s.config.Tick, Bell: bell, Log: s.config.Log.With("stage", name)}
		stages.Go(func() { loop.Run(ctx, step) })
	}
	for range extractWorkers {
		start("extracts", s.wakeExtracts, func(ctx context.Context) (bool, error) { return s.answerNext(ctx, false) })
	}
	start("lists", s.wakeLists, func(ctx context.Context) (bool, error) { return s.answerNext(ctx, true) })
	if s.config.DataBox.Intake != nil {
		start("form replies", s.wakeSender, s.sendNext)
	}
	if s.config.Records != nil {
		start("records", s.wakeRecords, s.recordNext)
	}
	start("form purge", nil, func(ctx context.Context) (bool, error) {
		return s.store.PurgeNext(ctx, time.Now().Add(-s.config.Retention))
	})
	stages.Wait()
}

func (s *Service) logFor(formID string) *slog.Logger { return s.config.Log.With("form_id", formID) }
