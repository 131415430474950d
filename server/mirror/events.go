package mirror

import "github.com/roadside-xroad/roadside/internal/feed"

// Events says who may hear of the copies. Like the mirror's API, that is only for the admin listener.
func (s *Service) Events() feed.Source {
	scope := feed.Everything(feed.Mirror, feed.MirrorProgress, feed.MirrorResync)
	return feed.Source{ForToken: func() feed.Scope { return scope }}
}
