package boxchannel

import (
	"context"
	"fmt"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

// RunValidator accepts or rejects the new requests, until ctx ends.
func (c *Channel) RunValidator(ctx context.Context) {
	c.stage("data box validation", c.wakeValidator).Run(ctx, c.validateNext)
}

func (c *Channel) validateNext(ctx context.Context) (worked bool, err error) {
	// A validation may call ISDS once and ISZR twice. The third CallTimeout is for the rest of the work.
	lease := c.config.Timeout + 3*c.config.CallTimeout
	request, found, err := c.config.Store.ClaimNew(ctx, lease)
	if !found {
		return false, err
	}
	if err := c.validate(ctx, request); err != nil {
		c.config.Log.WarnContext(ctx, "a request stays new, and will be validated later",
			"transaction_id", request.ID, "cause", err)
		retries := backoff.Policy{First: c.config.Tick, Max: time.Minute}
		return true, c.config.Store.PostponeNew(context.WithoutCancel(ctx), request, retries.Delay(request.Attempts))
	}
	return true, nil
}

// validate stores a new request as accepted or rejected, together with its reply.
func (c *Channel) validate(ctx context.Context, request store.NewRequest) error {
	draft, err := readAttachments(request.Message)
	if err != nil {
		return err
	}
	caller, err := c.identifyBox(ctx, request.Message.From, draft.From())
	if err != nil {
		return err
	}
	request.Definition = draft.Definition
	request.Proven = caller.Proves(draft)
	// AIFOs come back by data message only through stores. The draft
	// does not say so, because it must be the same request on any channel.
	request.StoreAIFOs = !request.Push

	submission, err := c.checkRepeat(ctx, caller, &draft, &request)
	if err != nil {
		return err
	}
	if err := c.config.Validator.Validate(ctx, caller, draft, &request.Request); err != nil {
		return err
	}
	replies, err := c.repliesTo(ctx, request)
	if err != nil {
		return err
	}
	settled, err := c.config.Store.SettleNew(ctx, request, submission, replies...)
	if settled {
		c.config.Service.Validated(ctx, request.Request)
		c.wakeSender.Ring()
	}
	return err
}

// checkRepeat returns the key to store a request under, and gives its draft a fault if its AIS request id is used.
//
// Every data message is a request of its own, and gets its own reply. So only the first proven request
// is stored under the AIS's request id, and any other under the id of its message.
func (c *Channel) checkRepeat(
	ctx context.Context, caller validation.Caller, draft *validation.Draft, request *store.NewRequest,
) (store.Submission, error) {
	byMessage := store.Submission{RepeatKey: "data message " + request.DataMessageID}
	if !request.Proven {
		return byMessage, nil
	}
	byRequestID, err := validation.Identify(caller, *draft)
	if err != nil {
		return store.Submission{}, err
	}
	earlier, found, sameContent, err := c.config.Store.Earlier(ctx, byRequestID)
	if err != nil {
		return store.Submission{}, err
	}
	if !found {
		return byRequestID, nil
	}
	draft.Faults = []fais.Reason{repeatReason(earlier, sameContent)}
	request.Proven = false
	request.Repeats = true
	return byMessage, nil
}

func repeatReason(earlier fais.Request, sameContent bool) fais.Reason {
	if !sameContent {
		return validation.FormalFault("id_in_use", "aisRequestId", validation.UsedIDMessage(earlier))
	}
	const format = "it was already received as request %s (%s), and is not carried out again"
	return validation.FormalFault("repeat", "aisRequestId", fmt.Sprintf(format, earlier.ID, earlier.State))
}

// repliesTo returns the replies that a validated request gets. A message that only
// answers one of our replies gets none, since two machines could go on for ever.
func (c *Channel) repliesTo(ctx context.Context, request store.NewRequest) ([]fais.Reply, error) {
	if request.State == fais.Accepted {
		return []fais.Reply{{Kind: fais.Acceptance}}, nil
	}
	if request.Reasons[0].Code == codeNoRequest {
		// Our replies carry the request's id as their reference number, and an answer quotes it.
		quoted, err := c.config.Store.Find(ctx, store.Reference{ID: request.Message.Recipient.Number})
		if err != nil || len(quoted) > 0 {
			return nil, err
		}
	}
	return []fais.Reply{{Kind: fais.Rejection}}, nil
}

// identifyBox returns the caller behind a data box. It acts for each AIS that has registered the box.
// It also acts for the AIS that the request names, if that has registered no box and its OVM owns this one.
func (c *Channel) identifyBox(ctx context.Context, box string, named fais.AIS) (validation.Caller, error) {
	caller := validation.Caller{Channel: fais.ViaDataBox, Name: box}
	for _, requester := range c.config.Requesters() {
		if requester.DataBox == box {
			caller.ActsFor = append(caller.ActsFor, requester.AIS)
		}
	}
	if !c.isRegisteredWithoutBox(named) {
		return caller, nil
	}
	owner, err := c.config.ISDS.Owner(ctx, box)
	if owner == named.OVM {
		caller.ActsFor = append(caller.ActsFor, named)
	}
	return caller, err
}

// isRegisteredWithoutBox reports whether an AIS is among the requesters, and none of its entries names a box.
func (c *Channel) isRegisteredWithoutBox(ais fais.AIS) bool {
	registered := false
	for _, requester := range c.config.Requesters() {
		if requester.AIS != ais {
			continue
		}
		if requester.DataBox != "" {
			return false
		}
		registered = true
	}
	return registered
}
