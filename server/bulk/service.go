// Package bulk takes FAIS bulk requests (hromadné požadavky), and makes their
// single calls without overloading the registers.
//
// A request comes by one of four channels: X-Road, the eGON service E153, a data box or a command.
// Once it is validated, it passes three stages, which share nothing but the database: the
// initiator (HPIniciator) makes items of its rows, the processor (HPProces) makes the
// calls, and the result stage (HPVysledek) finishes it.
//
// Validation, the processor's pace and the data-box channel each have a package under internal.
package bulk

import (
	"context"

	"golang.org/x/sync/semaphore"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/mailroom"
	"github.com/roadside-xroad/roadside/server/bulk/internal/boxchannel"
	"github.com/roadside-xroad/roadside/server/bulk/internal/pace"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// Service holds the rules of bulk requests, for all channels.
type Service struct {
	config    Config
	store     *store.Store
	validator *validation.Validator
	dataBox   *boxchannel.Channel
	intake    *mailroom.Intake
	calls     pace.CallCounts
	// tableTurns bounds the pages that are being added to tables.
	tableTurns *semaphore.Weighted

	// A bell tells a stage on this node of new work, so that it need not wait for its tick.
	wakeInitiator backoff.Bell
	wakeProcessor backoff.Bell
	wakeResults   backoff.Bell
}

// New returns a service. Nothing is processed until its stages run, here or on another node.
func New(config Config) *Service {
	s := &Service{
		config:        config,
		store:         config.Store,
		validator:     newValidator(config),
		tableTurns:    semaphore.NewWeighted(parallelTables),
		wakeInitiator: backoff.NewBell(),
		wakeProcessor: backoff.NewBell(),
		wakeResults:   backoff.NewBell(),
	}
	s.dataBox = s.newDataBoxChannel()
	s.intake = s.joinIntake()
	return s
}

func newValidator(config Config) *validation.Validator {
	return validation.New(validation.Config{
		Store:        config.Store,
		Permissions:  config.Permissions,
		ISZR:         config.ISZR,
		HasISSS:      config.ISSS != nil,
		TakesNotices: len(config.current().Notifiers) > 0,
		MaxRows:      config.MaxRows,
		MaxDataBytes: config.MaxDataBytes,
		CallTimeout:  config.CallTimeout,
		Log:          config.Log,
	})
}

// stage returns the loop of a stage that waits for its bell or for the tick.
func (s *Service) stage(name string, bell backoff.Bell) backoff.Loop {
	return backoff.Loop{Interval: s.config.Tick, Bell: bell, Log: s.config.Log.With("stage", name)}
}

// RunInitiator makes items of accepted requests, until ctx ends.
func (s *Service) RunInitiator(ctx context.Context) {
	s.stage("initiator", s.wakeInitiator).Run(ctx, func(ctx context.Context) (bool, error) {
		queued, err := s.store.QueueChunk(ctx)
		if queued {
			s.wakeProcessor.Ring()
			s.wakeResults.Ring() // The request may have been cancelled.
		}
		return queued, err
	})
}

// RunProcessor makes the items' calls until ctx ends. It then lets the calls
// under way finish, since a write that is cut off has an unknown outcome.
func (s *Service) RunProcessor(ctx context.Context) {
	pace.Run(ctx, &pace.Config{
		Store:          s.store,
		ISSS:           s.config.ISSS,
		ISZR:           s.config.ISZR,
		ReadLoad:       s.config.ReadLoad,
		Limits:         pace.Limits(s.config.Limits),
		Tick:           s.config.Tick,
		CallTimeout:    s.config.CallTimeout,
		PushTimeout:    s.config.PushTimeout,
		Retention:      s.config.Retention,
		MaxResultBytes: s.itemBytesPerPart(),
		Wake:           s.wakeProcessor,
		WakeResults:    s.wakeResults,
		Calls:          &s.calls,
		Log:            s.config.Log,
	})
}
