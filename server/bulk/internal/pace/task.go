package pace

import (
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/calltemplate"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// parsedRequest is a stored request with its template ready for use.
type parsedRequest struct {
	fais.Request
	template calltemplate.Template
}

// hasEffect reports whether the request's calls change or deliver something, so that they must not be made twice.
func (r *parsedRequest) hasEffect() bool { return r.Write || r.Push }

// task is an item that this node has claimed.
type task struct {
	store.Item
	request *parsedRequest
	// startBy is when the item's start window closes.
	startBy time.Time
	// probeOf is the pause that the item's call tests, if any.
	probeOf *store.PauseKey
}

// itemKey identifies an item across its claims.
type itemKey struct {
	request  int64
	position int64
}

func (t *task) key() itemKey { return itemKey{request: t.RequestKey, position: t.Position} }

func (t *task) isProbe() bool { return t.probeOf != nil }

// uncountAttempt takes back the attempt that the claim has counted, since no call was carried out under it.
func (t *task) uncountAttempt() { t.Attempts-- }
