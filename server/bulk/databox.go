package bulk

import (
	"context"
	"time"

	"github.com/roadside-xroad/roadside/client/isds"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/czech/mailroom"
	"github.com/roadside-xroad/roadside/server/bulk/internal/boxchannel"
)

// DataBox is the technical data box (technická datová schránka) that takes requests.
type DataBox struct {
	ISDS *isds.Client
	// Interval is the pause between polls.
	Interval time.Duration
	// Timeout bounds a call to ISDS.
	Timeout   time.Duration
	Protocols *Protocols
	// Intake is set if other services read the box too. Without it, the service has an intake of its own.
	Intake *mailroom.Intake
}

// RunIntake stores the data box's messages as new requests, until ctx ends.
func (s *Service) RunIntake(ctx context.Context) { s.intake.Run(ctx) }

// RunValidator accepts or rejects the new requests, until ctx ends.
func (s *Service) RunValidator(ctx context.Context) { s.dataBox.RunValidator(ctx) }

// RunSender sends the replies in the outbox, until ctx ends.
func (s *Service) RunSender(ctx context.Context) { s.dataBox.RunSender(ctx) }

func (s *Service) joinIntake() *mailroom.Intake {
	box := s.config.DataBox
	intake := box.Intake
	if intake == nil {
		intake = mailroom.New(box.ISDS, box.Interval, s.config.Log)
	}
	intake.Join(s.dataBox)
	return intake
}

func (s *Service) boxRequesters() (requesters []boxchannel.Requester) {
	for _, requester := range s.config.current().Requesters {
		requesters = append(requesters, boxchannel.Requester{AIS: requester.AIS, DataBox: requester.DataBox})
	}
	return requesters
}

func (s *Service) newDataBoxChannel() *boxchannel.Channel {
	return boxchannel.New(boxchannel.Config{
		Service:     dataBoxService{service: s},
		Validator:   s.validator,
		Store:       s.store,
		ISDS:        s.config.DataBox.ISDS,
		Requesters:  s.boxRequesters,
		Timeout:     s.config.DataBox.Timeout,
		Tick:        s.config.Tick,
		CallTimeout: s.config.CallTimeout,
		Retention:   s.config.Retention,
		Log:         s.config.Log,
	})
}

// dataBoxService implements [boxchannel.Service], so that these methods stay out of the released API.
type dataBoxService struct{ service *Service }

func (d dataBoxService) Find(ctx context.Context, id string) (fais.Request, error) {
	return d.service.find(ctx, d.service.Operator(), ByID(id))
}

func (d dataBoxService) Validated(ctx context.Context, request fais.Request) {
	d.service.afterValidation(ctx, request)
}

func (dataBoxService) Receipt(request fais.Request) []byte { return receiptXML(request) }

func (d dataBoxService) Part(ctx context.Context, request fais.Request, number int) ([]byte, error) {
	part, err := d.service.readPart(ctx, request, number)
	if err != nil {
		return nil, err
	}
	return part.XML(), nil
}

func (d dataBoxService) Protocol(ctx context.Context, request fais.Request) ([]byte, error) {
	return d.service.protocol(ctx, request)
}
