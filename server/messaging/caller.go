package messaging

import (
	"context"
	"slices"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/problem"
	store "github.com/roadside-xroad/roadside/store/messaging"
	"github.com/roadside-xroad/roadside/xroad"
)

// Caller holds somebody's rights over our parties.
type Caller struct {
	// uses are the parties for which the caller may send and receive.
	uses []amqpprofile.HERID
	// operates are those whose dead letters, links and purges the caller may also manage.
	operates []amqpprofile.HERID
}

// Operator returns the caller with all rights. It serves the commands and the admin listener, whose tokens have roles
// instead.
func (s *Service) Operator() Caller {
	var all []amqpprofile.HERID
	for _, own := range s.parties().Own {
		all = append(all, own.ID)
	}
	return Caller{uses: all, operates: all}
}

// XRoadCaller returns the caller for an X-Road client.
func (s *Service) XRoadCaller(client xroad.ClientID) (caller Caller) {
	for _, own := range s.parties().Own {
		isOperator := slices.Contains(own.Operators, client)
		if isOperator {
			caller.operates = append(caller.operates, own.ID)
		}
		if isOperator || slices.Contains(own.Clients, client) {
			caller.uses = append(caller.uses, own.ID)
		}
	}
	return caller
}

// XRoadClients returns the service's allow list.
func (s *Service) XRoadClients() (clients []xroad.ClientID) {
	for _, own := range s.parties().Own {
		clients = append(clients, own.Clients...)
		clients = append(clients, own.Operators...)
	}
	return clients
}

func (c Caller) mayUse(party amqpprofile.HERID) bool { return slices.Contains(c.uses, party) }

// Paging asks for one page of a list.
type Paging struct {
	// Own, if not 0, narrows the list to one of the caller's parties.
	Own    amqpprofile.HERID
	Cursor int64
	Limit  int
}

// within returns the page among the parties that the caller is allowed.
func (p Paging) within(allowed []amqpprofile.HERID) (store.Page, error) {
	own, err := narrow(allowed, p.Own)
	return store.Page{Own: own, Cursor: p.Cursor, Limit: p.Limit}, err
}

// narrow returns the one party that is asked for, or all allowed ones if that is 0. It fails if none is allowed.
func narrow(allowed []amqpprofile.HERID, to amqpprofile.HERID) ([]amqpprofile.HERID, error) {
	switch {
	case len(allowed) == 0:
		return nil, problem.New(problem.OperatorsOnly, "this is for a party's operators")
	case to == 0:
		return allowed, nil
	case !slices.Contains(allowed, to):
		return nil, problem.New(problem.PartyNotYours, "you may not do this for the HER-id %d", to)
	}
	return []amqpprofile.HERID{to}, nil
}

// findMessage gives the same error for a message that does not exist and for somebody else's.
func findMessage(ctx context.Context, from store.Reader, caller Caller, id string) (amqpprofile.Message, error) {
	m, found, err := from.Message(ctx, id)
	if err != nil {
		return m, err
	}
	if !found || !caller.mayUse(m.Own) {
		return amqpprofile.Message{}, problem.New(problem.MessageUnknown, "there is no message %.50s", id)
	}
	return m, nil
}
