package validation

import (
	"fmt"
	"slices"

	"github.com/roadside-xroad/roadside/internal/czech/fais"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// Caller is the sender of a request, as a channel has identified it.
type Caller struct {
	Channel fais.Channel
	Name    string
	// ActsFor lists the agency systems (AISes) that the caller is registered for.
	ActsFor []fais.AIS
}

// Key names the caller in the store, as the owner of uploads and polls.
func (c Caller) Key() string { return string(c.Channel) + " " + c.Name }

// Proves reports whether a draft can be trusted to come from the AIS that its header names.
func (c Caller) Proves(draft Draft) bool {
	return len(draft.Faults) == 0 && slices.Contains(c.ActsFor, draft.From())
}

// Identify returns what a repeat of a submission is recognised by.
//
// A proven request is known by its AIS's request id. Any other is known by its caller and
// its content, so that neither a stranger nor a malformed document can use up an AIS's id.
func Identify(caller Caller, draft Draft) (store.Submission, error) {
	fingerprint, err := draft.fingerprint()
	key := fmt.Sprintf("content %q %x", caller.Key(), fingerprint)
	if caller.Proves(draft) {
		key = fmt.Sprintf("ais %q %d %q", draft.OVM, draft.AIS, draft.AISRequestID)
	}
	return store.Submission{RepeatKey: key, Fingerprint: fingerprint}, err
}

// UsedIDMessage tells a requester that an earlier request has the same id and other content.
func UsedIDMessage(earlier fais.Request) string {
	const format = "the AIS request id was used for request %s (%s), whose content differs; use a new one"
	return fmt.Sprintf(format, earlier.ID, earlier.State)
}
