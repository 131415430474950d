package runner

import (
	"context"
	"crypto/tls"
	"errors"
	"time"

	"github.com/roadside-xroad/roadside/internal/sandbox/timestamps"
)

const timeStampsSection = "time_stamps"

func (r *runner) startTimeStamps(ctx context.Context) error {
	section := r.config.TimeStamps
	if section == nil {
		return nil
	}
	certificate, err := r.identity(timeStampsSection, section.StandInListener)
	if err != nil {
		return err
	}
	standIn, err := timestamps.Start(ctx, timestamps.Config{
		Listen:   section.Listen,
		TLS:      &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{*certificate}},
		User:     section.User,
		Password: section.Password,
	})
	if err != nil {
		return cannotListen(section.ListenSource, err)
	}
	r.atEnd(standIn.Close)
	faults := offerFaults[struct{}](r.control, timeStampsSection, timeStampFault.check)
	standIn.BehaveBy(func() timestamps.Behaviour { return faults.take(struct{}{}).behaviour() })
	r.announce(timeStampsSection, standIn.URL())
	return nil
}

// timeStampFault is an order to spoil time stamps. Requests are all alike, so it has no filter.
type timeStampFault struct {
	Down         bool     `json:"down,omitempty"`
	Reject       bool     `json:"reject,omitempty"`
	WrongNonce   bool     `json:"wrong_nonce,omitempty"`
	WrongImprint bool     `json:"wrong_imprint,omitempty"`
	BadSignature bool     `json:"bad_signature,omitempty"`
	Delay        duration `json:"delay,omitempty"`
	limit
}

func (timeStampFault) matches(struct{}) bool { return true }

func (f timeStampFault) behaviour() timestamps.Behaviour {
	return timestamps.Behaviour{
		Down:         f.Down,
		Reject:       f.Reject,
		WrongNonce:   f.WrongNonce,
		WrongImprint: f.WrongImprint,
		BadSignature: f.BadSignature,
		Delay:        time.Duration(f.Delay),
	}
}

func (f timeStampFault) check() error {
	if countSet(f.Down, f.Reject, f.WrongNonce, f.WrongImprint, f.BadSignature, f.Delay > 0) != 1 {
		return errors.New("want one of down, reject, wrong_nonce, wrong_imprint, bad_signature and delay")
	}
	return nil
}
