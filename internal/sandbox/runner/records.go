package runner

import (
	"context"
	"errors"

	"github.com/roadside-xroad/roadside/internal/sandbox/records"
)

const recordsSection = "records"

func (r *runner) startRecords(ctx context.Context) error {
	section := r.config.Records
	if section == nil {
		return nil
	}
	certificate, err := r.identity(recordsSection, section.StandInListener)
	if err != nil {
		return err
	}
	standIn, err := records.Start(ctx, records.Config{
		Listen:      section.Listen,
		Certificate: certificate,
		Repeats:     records.Repeats(section.Repeats),
	})
	if err != nil {
		return cannotListen(section.ListenSource, err)
	}
	r.atEnd(standIn.Close)
	faults := offerFaults[records.Call](r.control, recordsSection, recordsFault.check)
	standIn.Behave(func(call records.Call) records.Behaviour { return faults.take(call).behaviour() })
	r.announce(recordsSection, standIn.URL())
	return nil
}

// recordsFault is an order to spoil calls to the records service.
type recordsFault struct {
	Operation  string `json:"operation,omitempty"`
	Down       bool   `json:"down,omitempty"`
	Refuse     string `json:"refuse,omitempty"`
	LoseAnswer bool   `json:"lose_answer,omitempty"`
	limit
}

func (f recordsFault) matches(call records.Call) bool {
	return f.Operation == "" || f.Operation == call.Operation
}

func (f recordsFault) behaviour() records.Behaviour {
	return records.Behaviour{Down: f.Down, Refuse: f.Refuse, LoseAnswer: f.LoseAnswer}
}

func (f recordsFault) check() error {
	if countSet(f.Down, f.Refuse != "", f.LoseAnswer) != 1 {
		return errors.New("want one of down, refuse and lose_answer")
	}
	return nil
}
