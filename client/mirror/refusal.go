package mirror

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"

	"github.com/roadside-xroad/roadside/gen/evotings"
	"github.com/roadside-xroad/roadside/xroad"
)

var errDamagedAtProvider = errors.New("the provider finds its own record of it damaged")

// refusal is an answer that is neither a 200 nor a security server's error. It may be the
// provider's, or that of a load balancer on the way.
type refusal struct {
	status int
	body   []byte
}

func (r *refusal) Error() string {
	// The body is not quoted, since another provider may put personal data in it.
	text := fmt.Sprintf("the provider answered %d %s", r.status, http.StatusText(r.status))
	if r.status == http.StatusForbidden {
		text += "; is this client on its allow list?"
	}
	return text
}

func (r *refusal) contains(text string) bool { return bytes.Contains(r.body, []byte(text)) }

// contractErrors returns the body if it has the contract's form, which only a provider gives.
func (r *refusal) contractErrors() evotings.Errors {
	var errs evotings.Errors
	if json.Unmarshal(r.body, &errs) != nil {
		return nil
	}
	return errs
}

// ended reports whether the provider itself says that the election is over. IVXV 1.8.2 says so with a 500.
func (r *refusal) ended() bool {
	return r.contains("VOTING_END") || (r.status == http.StatusGone && len(r.contractErrors()) > 0)
}

// unknownPath reports whether a 404 is about the path, and not about a fact. It knows the text of a web framework,
// and the contract's error that names no field.
func (r *refusal) unknownPath() bool {
	return r.status == http.StatusNotFound && (r.contains("page not found") || r.contains(`"field":""`))
}

// pastTheEnd reports whether the provider has no fact at the batch's start. The contract says so with a 404. IVXV
// passes its collector's BAD_REQUEST on instead, with a 500 in release 1.8.2 and a 400 in release 1.9.
func (r *refusal) pastTheEnd() bool {
	var ivxv struct{ Error string }
	if json.Unmarshal(r.body, &ivxv) == nil && ivxv.Error == "BAD_REQUEST" {
		return true
	}
	return r.status == http.StatusNotFound || r.contains("EHS: BAD_REQUEST")
}

// blames reports a failure that names a number as its cause, as Roadside's does for a damaged fact.
func (r *refusal) blames(seqNo int64) bool {
	errs := r.contractErrors()
	return r.status == http.StatusInternalServerError && len(errs) == 1 && errs[0].Value == seqNo
}

// isPermanent reports whether trying again at once is pointless.
func isPermanent(err error) bool {
	if refused, ok := errors.AsType[*refusal](err); ok {
		return refused.status < http.StatusInternalServerError && refused.status != http.StatusTooManyRequests
	}
	return err != nil && xroad.RetryAdvice(err) <= xroad.RetryLater
}
