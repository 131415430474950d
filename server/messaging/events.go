package messaging

import (
	"github.com/roadside-xroad/roadside/internal/feed"
	"github.com/roadside-xroad/roadside/xroad"
)

// Events says who may hear of which messages: whoever may use their party at that moment.
func (s *Service) Events() feed.Source {
	return feed.Source{
		ForToken:  func() feed.Scope { return s.Operator().eventScope() },
		Clients:   s.XRoadClients,
		ForClient: func(client xroad.ClientID) feed.Scope { return s.XRoadCaller(client).eventScope() },
	}
}

func (c Caller) eventScope() feed.Scope {
	grant := feed.Grant{Kind: feed.Message}
	for _, party := range c.uses {
		grant.Owners = append(grant.Owners, feed.Party(int64(party)))
	}
	return feed.Scope{grant}
}
