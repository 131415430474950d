package runner

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/soap"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/xroad"
)

const registersSection = "registers"

// maxNoticeReplyBytes is ample for the bare confirmation that answers a notice.
const maxNoticeReplyBytes = 1 << 20

var memories = map[string]registers.Memory{
	config.RemembersAll:        registers.RemembersAll,
	config.RemembersCarriedOut: registers.RemembersMade,
	config.RemembersNone:       registers.RemembersNone,
}

func (r *runner) startRegisters(ctx context.Context) error {
	section := r.config.Registers
	if section == nil {
		return nil
	}
	certificate, err := r.identity(registersSection, section.StandInListener)
	if err != nil {
		return err
	}
	clients, err := section.Clients.Pins()
	if err != nil {
		return err
	}
	notified, err := section.NoticesCertificates.Pins()
	if err != nil {
		return err
	}
	standIn, err := registers.Start(ctx, registers.Config{
		Listen:      section.Listen,
		Certificate: *certificate,
		Clients:     clients,
		Permitted:   section.Permitted,
		Memory:      memories[section.Remembers],
	})
	if err != nil {
		return cannotListen(section.ListenSource, err)
	}
	r.atEnd(standIn.Close)
	if section.NoticesURL != "" {
		client := soap.NewClient(xroad.ClientTLSConfig(certificate, notified), maxNoticeReplyBytes)
		r.atEnd(client.Close)
		standIn.NotifyAt(ctx, client, section.NoticesURL)
	}
	r.steerRegisters(standIn)
	r.announce(registersSection, standIn.URL())
	return nil
}

// registersLoad is the load that ISSS reports.
type registersLoad struct {
	Load int `json:"load"`
}

func (r *runner) steerRegisters(standIn *registers.Registers) {
	faults := offerFaults[registers.Call](r.control, registersSection, registersFault.check)
	standIn.Behave(func(call registers.Call) registers.Behaviour {
		due := faults.take(call)
		return registers.Behaviour{
			Delay:      time.Duration(due.Delay),
			Down:       due.Down,
			Refuse:     due.Refuse,
			LoseAnswer: due.LoseAnswer,
		}
	})
	obey(r.control, "PUT /registers/load", func(order registersLoad) (registersLoad, error) {
		if order.Load < 0 {
			return order, errors.New("load cannot be negative")
		}
		standIn.SetLoad(order.Load)
		return order, nil
	})
	answer(r.control, "GET /registers/writes", standIn.Writes)
}

// registersFault is an order to spoil calls to ISSS or ISZR.
type registersFault struct {
	Service string `json:"service,omitempty"`
	Context string `json:"context,omitempty"`
	Subject string `json:"subject,omitempty"`

	Down       egov.System `json:"down,omitempty"`
	Refuse     string      `json:"refuse,omitempty"`
	LoseAnswer bool        `json:"lose_answer,omitempty"`
	Delay      duration    `json:"delay,omitempty"`
	limit
}

func (f registersFault) matches(call registers.Call) bool {
	// A call to ISSS feels any outage, and a call to ISZR only that of ISZR.
	feelsOutage := registers.SystemOf(call.Service) == egov.ISSS || fits(f.Down, egov.ISZR)
	return feelsOutage && fits(f.Service, call.Service) &&
		fits(f.Context, call.Context) && fits(f.Subject, call.Subject)
}

func (f registersFault) check() error {
	endings := countSet(f.Down != "", f.Refuse != "", f.LoseAnswer)
	switch {
	case f.Service != "" && registers.SystemOf(f.Service) == "":
		return fmt.Errorf("service is one of %s", strings.Join(registers.Services(), ", "))
	case !slices.Contains([]egov.System{"", egov.ISSS, egov.ISZR, egov.Publisher}, f.Down):
		return fmt.Errorf("down is %s, %s or %s", egov.ISSS, egov.ISZR, egov.Publisher)
	case endings > 1 || (endings == 0 && f.Delay == 0):
		return errors.New("want one of down, refuse and lose_answer, or a delay, or both")
	}
	return nil
}
