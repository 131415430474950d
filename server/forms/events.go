package forms

import (
	"github.com/roadside-xroad/roadside/internal/feed"
	store "github.com/roadside-xroad/roadside/store/forms"
	"github.com/roadside-xroad/roadside/xroad"
)

// Events says who may hear of which forms. Each client on the allow list hears of its own orders.
func (s *Service) Events(allow []xroad.ClientID) feed.Source {
	source := feed.Source{ForToken: func() feed.Scope { return feed.Everything(feed.Form) }}
	if len(allow) == 0 {
		return source
	}
	source.Clients = func() []xroad.ClientID { return allow }
	source.ForClient = func(client xroad.ClientID) feed.Scope {
		owner := feed.Sender(string(store.ViaXRoad), client.String())
		return feed.Scope{{Kind: feed.Form, Owners: []feed.Owner{owner}}}
	}
	return source
}
