package bulk

import (
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/feed"
	"github.com/roadside-xroad/roadside/xroad"
)

// Events says who may hear of which requests.
func (s *Service) Events() feed.Source {
	return feed.Source{
		ForToken:  func() feed.Scope { return feed.Everything(feed.BulkRequest) },
		Clients:   s.XRoadClients,
		ForClient: func(client xroad.ClientID) feed.Scope { return s.XRoadCaller(client, "").eventScope() },
	}
}

// eventScope covers the requests for which [Caller.sees] is true.
func (c Caller) eventScope() feed.Scope {
	owners := []feed.Owner{feed.Sender(string(c.channel), c.name)}
	for _, ais := range c.actsFor {
		owners = append(owners, feed.AIS(ais.OVM, ais.Code))
	}
	for _, box := range c.boxes {
		owners = append(owners, feed.Sender(string(fais.ViaDataBox), box))
	}
	return feed.Scope{{Kind: feed.BulkRequest, Owners: owners}}
}
