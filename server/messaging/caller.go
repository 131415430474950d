package messaging

import (
	"context"
	"slices"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
	"github.com/roadside-xroad/roadside/xroad"
)

// Caller is for which of our parties somebody may work, and which it may also operate.
type Caller struct{ uses, operates []amqpprofile.HERID }

// Operator returns the caller of the commands and of the admin listener, whose tokens have roles instead.
func (s *Service) Operator() Caller {
	var all []amqpprofile.HERID
	for _, own := range s.parties().Own {
		all = append(all, own.ID)
	}
	return Caller{all, all}
}

// XRoadCaller returns the caller for an X-Road client.
func (s *Service) XRoadCaller(client xroad.ClientID) (caller Caller) {
	for _, own := range s.parties().Own {
		if slices.Contains(own.Operators, client) {
			caller.operates = append(caller.operates, own.ID)
		}
		if slices.Contains(own.Operators, client) || slices.Contains(own.Clients, client) {
			caller.uses = append(caller.uses, own.ID)
		}
	}
	return caller
}

// XRoadClients returns the service's allow list.
func (s *Service) XRoadClients() (clients []xroad.ClientID) {
	for _, own := range s.parties().Own {
		clients = slices.Concat(clients, own.Clients, own.Operators)
	}
	return clients
}

// Paging asks for one page of a list.
type Paging struct {
	// Own, if not 0, narrows it to one of the caller's parties.
	Own    amqpprofile.HERID
	Cursor int64
	Limit  int
}

func (p Paging) within(allowed []amqpprofile.HERID) (store.Page, error) {
	own, err := narrow(allowed, p.Own)
	return store.Page{Own: own, Cursor: p.Cursor, Limit: p.Limit}, err
}

func narrow(allowed []amqpprofile.HERID, to amqpprofile.HERID) ([]amqpprofile.HERID, error) {
	switch {
	case len(allowed) == 0:
		return nil, problem.New(problem.Forbidden, "this is for a party's operators")
	case to == 0:
		return allowed, nil
	case !slices.Contains(allowed, to):
		return nil, problem.New(problem.Forbidden, "you may not do this for the HER-id %d", to)
	}
	return []amqpprofile.HERID{to}, nil
}

// find answers alike for a message that does not exist and for somebody else's.
func find(ctx context.Context, from store.Reader, caller Caller, id string) (amqpprofile.Message, error) {
	m, found, err := from.Message(ctx, id)
	if err == nil && (!found || !slices.Contains(caller.uses, m.Own)) {
		return amqpprofile.Message{}, problem.New(problem.NotFound, "there is no message %.50s", id)
	}
	return m, err
}
