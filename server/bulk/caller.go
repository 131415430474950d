package bulk

import (
	"slices"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
	"github.com/roadside-xroad/roadside/xroad"
)

// Caller is somebody whose identity a channel has proven.
type Caller struct {
	channel fais.Channel
	name    string
	// callID is the channel's id for the call, if it has one.
	callID string
	// actsFor lists the agency systems (AISes) that the caller is registered for.
	actsFor []fais.AIS
	// boxes lists the data boxes that are registered for those AISes.
	boxes []string
}

// XRoadCaller returns the caller for an X-Road client and its message's id.
func (s *Service) XRoadCaller(client xroad.ClientID, messageID string) Caller {
	caller := s.newCaller(fais.ViaXRoad, client.String(), func(r Requester) bool { return r.Client == client })
	caller.callID = sanitize.ForStorage(messageID)
	return caller
}

// Operator returns the caller of the commands and the admin API, who acts for
// every registered AIS and sees every request.
func (s *Service) Operator() Caller {
	return s.newCaller(fais.ViaCommand, "operator", func(Requester) bool { return true })
}

// newCaller returns a caller who acts for the requesters for which matches is true.
func (s *Service) newCaller(channel fais.Channel, name string, matches func(Requester) bool) Caller {
	caller := Caller{channel: channel, name: name}
	for _, requester := range s.config.current().Requesters {
		if matches(requester) {
			caller.actsFor = append(caller.actsFor, requester.AIS)
			caller.boxes = append(caller.boxes, requester.DataBox)
		}
	}
	return caller
}

// XRoadClients returns the service's allow list.
func (s *Service) XRoadClients() []xroad.ClientID {
	var clients []xroad.ClientID
	for _, requester := range s.config.current().Requesters {
		if requester.Client != (xroad.ClientID{}) {
			clients = append(clients, requester.Client)
		}
	}
	return clients
}

func (c Caller) identity() validation.Caller {
	return validation.Caller{Channel: c.channel, Name: c.name, ActsFor: c.actsFor}
}

func (c Caller) isOperator() bool { return c.channel == fais.ViaCommand }

// sees reports whether the caller may know of a request. One that is known to come
// from an AIS belongs to that AIS, on every channel. Any other belongs to its sender.
func (c Caller) sees(request fais.Request) bool {
	if c.isOperator() {
		return true
	}
	if request.Proven || request.Repeats {
		return slices.Contains(c.actsFor, request.From())
	}
	sentByCaller := request.Channel == c.channel && request.Caller == c.name
	sentFromOwnBox := request.Channel == fais.ViaDataBox && slices.Contains(c.boxes, request.Caller)
	return sentByCaller || sentFromOwnBox
}
