package runner

import (
	"context"
	"errors"
	"slices"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
)

const isdsSection = "isds"

func (r *runner) startISDS(ctx context.Context) error {
	section := r.config.ISDS
	if section == nil {
		return nil
	}
	certificate, err := r.identity(isdsSection, section.StandInListener)
	if err != nil {
		return err
	}
	clients, err := section.Clients.Pins()
	if err != nil {
		return err
	}
	owners := map[string]string{}
	for _, box := range section.Boxes {
		owners[box.ID] = box.OVM
	}
	standIn, err := databoxes.Start(ctx, databoxes.Config{
		Listen:      section.Listen,
		Certificate: *certificate,
		User:        section.User,
		Password:    section.Password,
		Clients:     clients,
		Owners:      owners,
	})
	if err != nil {
		return cannotListen(section.ListenSource, err)
	}
	r.atEnd(standIn.Close)
	r.steerISDS(standIn)
	r.announce(isdsSection, standIn.URL())
	return nil
}

// delivery is the answer to a message that was put in the box.
type delivery struct {
	ID string `json:"id"`
}

func (r *runner) steerISDS(standIn *databoxes.ISDS) {
	faults := offerFaults[databoxes.Call](r.control, isdsSection, isdsFault.check)
	standIn.Behave(func(call databoxes.Call) databoxes.Behaviour {
		due := faults.take(call)
		return databoxes.Behaviour{Maintenance: due.Maintenance, Refuse: due.Refuse, LoseAnswer: due.LoseAnswer}
	})
	obey(r.control, "POST /isds/received", func(message databox.Message) (delivery, error) {
		isIncomplete := func(file databox.File) bool { return file.Name == "" || len(file.Content) == 0 }
		switch {
		case !databox.IsBoxID(message.From):
			return delivery{}, errors.New("from is the sender's box: seven small letters or digits")
		case len(message.Files) == 0 || slices.ContainsFunc(message.Files, isIncomplete):
			return delivery{}, errors.New("a message needs files, each with a name, and its content in Base64")
		}
		return delivery{ID: standIn.Deliver(message)}, nil
	})
	answer(r.control, "GET /isds/sent", func() []databox.Message {
		return append([]databox.Message{}, standIn.Sent()...)
	})
}

// isdsFault is an order to spoil calls to ISDS.
type isdsFault struct {
	Operation string `json:"operation,omitempty"`

	Maintenance bool   `json:"maintenance,omitempty"`
	Refuse      string `json:"refuse,omitempty"`
	LoseAnswer  bool   `json:"lose_answer,omitempty"`
	limit
}

func (f isdsFault) matches(call databoxes.Call) bool { return fits(f.Operation, call.Operation) }

func (f isdsFault) check() error {
	if countSet(f.Maintenance, f.Refuse != "", f.LoseAnswer) != 1 {
		return errors.New("want one of maintenance, refuse and lose_answer")
	}
	return nil
}
