package boxchannel

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
	store "github.com/roadside-xroad/roadside/store/bulk"
)

const noRequest = "no_request"

// RunValidator accepts or rejects the new requests, until ctx ends.
func (s *Channel) RunValidator(ctx context.Context) {
	// It may ask ISDS once and ISZR twice.
	lease := s.config.Timeout + 3*s.config.CallTimeout
	s.runStage(ctx, "data box validation", s.wakeValidator, func(ctx context.Context) (bool, error) {
		request, found, err := s.store.ClaimNew(ctx, lease)
		if !found {
			return false, err
		}
		if err := s.validateNew(ctx, request); err != nil {
			s.config.Log.WarnContext(ctx, "a request stays new, and will be validated later", "transaction_id", request.ID, "cause", err)
			delay := backoff.Policy{First: s.config.Tick, Max: time.Minute}.Delay(request.Attempts)
			return true, s.store.PostponeNew(context.WithoutCancel(ctx), request, delay)
		}
		return true, nil
	})
}

func (s *Channel) validateNew(ctx context.Context, n store.NewRequest) error {
	draft, err := readAttachments(n.Message)
	if err != nil {
		return err
	}
	caller, err := s.dataBoxCaller(ctx, n.Message.From, draft.From())
	if err != nil {
		return err
	}
	// Every data message gets its own verdict, so only a proven request can be a repeat.
	submission := store.Submission{RepeatKey: "data message " + n.DataMessageID}
	if n.Definition, n.Proven = draft.Definition, caller.Proves(draft); n.Proven {
		own, err := validation.Identify(caller, draft, true)
		if err != nil {
			return err
		}
		earlier, found, same, err := s.store.Earlier(ctx, own)
		if err != nil {
			return err
		}
		if found {
			draft.Faults, n.Proven, n.Repeats = []fais.Reason{repeatReason(earlier, same)}, false, true
		} else {
			submission = own
		}
	}
	n.StoreAIFOs = !n.Push // Not in the draft, which is the same request on any channel.
	if err := s.config.Validator.Validate(ctx, caller, draft, &n.Request); err != nil {
		return err
	}
	replies, err := s.repliesTo(ctx, n)
	if err != nil {
		return err
	}
	settled, err := s.store.SettleNew(ctx, n, submission, replies...)
	if settled {
		s.config.Service.Validated(ctx, n.Request)
		s.wakeSender.Ring()
	}
	return err
}

func repeatReason(earlier fais.Request, same bool) fais.Reason {
	reason := fais.Reason{Step: fais.Formal, Code: "repeat", Column: "aisRequestId"}
	if reason.Message = fmt.Sprintf("it was already received as request %s (%s), and is not carried out again", earlier.ID, earlier.State); !same {
		reason.Code, reason.Message = "id_in_use", validation.UsedID(earlier)
	}
	return reason
}

// repliesTo leaves a mere answer to one of our replies unanswered: two machines could go on for ever.
func (s *Channel) repliesTo(ctx context.Context, n store.NewRequest) ([]fais.Reply, error) {
	if n.State == fais.Accepted {
		return []fais.Reply{{Kind: fais.Acceptance}}, nil
	}
	if n.Reasons[0].Code == noRequest {
		if ours, err := s.store.Find(ctx, store.Reference{ID: n.Message.Recipient.Number}); len(ours) > 0 || err != nil {
			return nil, err
		}
	}
	return []fais.Reply{{Kind: fais.Rejection}}, nil
}

// dataBoxCaller acts for the AIS if the box is the one registered for it or, with none registered, if ISDS has it under the OVM.
func (s *Channel) dataBoxCaller(ctx context.Context, box string, ais fais.AIS) (validation.Caller, error) {
	caller := validation.Caller{Channel: fais.ViaDataBox, Name: box}
	for _, requester := range s.config.Requesters {
		if requester.DataBox == box {
			caller.ActsFor = append(caller.ActsFor, requester.AIS)
		}
	}
	listed := func(has func(Requester) bool) bool {
		return slices.ContainsFunc(s.config.Requesters, func(r Requester) bool { return r.AIS == ais && has(r) })
	}
	if !listed(func(Requester) bool { return true }) || listed(func(r Requester) bool { return r.DataBox != "" }) {
		return caller, nil
	}
	owner, err := s.config.ISDS.Owner(ctx, box)
	if owner == ais.OVM {
		caller.ActsFor = append(caller.ActsFor, ais)
	}
	return caller, err
}

// readAttachments finds the one request among a message's files. A covering letter may stand beside it.
func readAttachments(message databox.Message) (validation.Draft, error) {
	refuse := func(code, text string) (validation.Draft, error) {
		return validation.Malformed(nil, fais.Reason{Step: fais.Formal, Code: code, Message: text}), nil
	}
	var requests, broken []databox.File
	for _, file := range message.Files {
		root, err := xmldoc.Parse(file.Content, textfile.Czech...)
		_, unreadable := errors.AsType[*xmldoc.Error](err)
		if err == nil && root.Name == "BulkRequest" {
			requests = append(requests, file)
		} else if unreadable && strings.HasSuffix(strings.ToLower(file.Name), ".xml") {
			broken = append(broken, file)
		}
	}
	switch {
	case message.Oversized:
		return refuse("too_large", "a large-volume data message (VoDZ) cannot be read; split the request into messages of up to 20 MB")
	case len(requests) > 1:
		return refuse("several_requests", "the data message holds several requests; send each in a message of its own")
	case len(requests)+len(broken) == 0:
		return refuse(noRequest, "no attachment is a BulkRequest in XML")
	}
	draft, err := validation.ReadXML(append(requests, broken...)[0].Content)
	draft.ViaDataBox = true
	return draft, err
}
