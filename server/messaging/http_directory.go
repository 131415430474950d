package messaging

import (
	"context"
	"crypto/x509"
	"slices"
	"time"

	"github.com/gin-gonic/gin"

	"github.com/roadside-xroad/roadside/api"
	gen "github.com/roadside-xroad/roadside/gen/messagingdirectory"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/pki/cms"
	"github.com/roadside-xroad/roadside/server"
	"github.com/roadside-xroad/roadside/xroad"
)

// XRoadDirectoryAPI returns the look-ups of parties and agreements, with rights by client and HER-id.
func (s *Service) XRoadDirectoryAPI() server.API {
	return s.directoryAPI(func(ctx context.Context) Caller {
		caller, _ := xroad.CallerFrom(ctx)
		return s.XRoadCaller(caller.Client)
	})
}

// AdminDirectoryAPI returns the same API with rights by the token's role.
func (s *Service) AdminDirectoryAPI() server.API {
	return s.directoryAPI(func(context.Context) Caller { return s.Operator() })
}

func (s *Service) directoryAPI(caller func(context.Context) Caller) server.API {
	register := func(router gin.IRouter, hooks server.Hooks) {
		h := directoryHandlers{service: s, caller: caller}
		strict := gen.NewStrictHandlerWithOptions(h, hooks.Middlewares, gen.StrictGinServerOptions(hooks.Strict))
		gen.RegisterHandlersWithOptions(router, strict, gen.GinServerOptions{ErrorHandler: hooks.BadParameter})
	}
	return server.API{Contract: api.MessagingDirectory, Register: register}
}

// directoryHandlers implements the directory's generated server.
type directoryHandlers handlers

func (h directoryHandlers) ListOwnParties(
	ctx context.Context, _ gen.ListOwnPartiesRequestObject,
) (gen.ListOwnPartiesResponseObject, error) {
	return gen.ListOwnParties200JSONResponse(OwnPartiesModel(h.service.OwnParties(h.caller(ctx)))), nil
}

func (h directoryHandlers) GetParty(
	ctx context.Context, r gen.GetPartyRequestObject,
) (gen.GetPartyResponseObject, error) {
	party, err := h.service.lookUpParty(ctx, h.caller(ctx), newLookUp(r.HerID, r.Params.OwnHerID, r.Params.Fresh))
	return gen.GetParty200JSONResponse(partyModel(party, h.service.isConfigured(party.ID))), err
}

func (h directoryHandlers) GetAgreement(
	ctx context.Context, r gen.GetAgreementRequestObject,
) (gen.GetAgreementResponseObject, error) {
	question := newLookUp(r.HerID, r.Params.OwnHerID, r.Params.Fresh)
	found, err := h.service.lookUpAgreement(ctx, h.caller(ctx), question, optional.Value(r.Params.CpaID))
	exempt := slices.Concat(h.service.config.FunctionsWithoutAgreement, []string{appointmentBooking})
	return gen.GetAgreement200JSONResponse(agreementModel(found, exempt)), err
}

func newLookUp(about int32, own *int32, fresh *bool) lookUp {
	question := lookUp{about: amqpprofile.HERID(about), own: herID(own)}
	if optional.Value(fresh) {
		question.since = time.Now()
	}
	return question
}

// OwnPartiesModel returns own parties as the API shows them.
func OwnPartiesModel(parties []OwnParty) gen.OwnParties {
	return gen.OwnParties{Parties: convertAll(parties, ownPartyModel)}
}

func ownPartyModel(p OwnParty) gen.OwnParty {
	return gen.OwnParty{
		HerID:        int32(p.ID),
		Name:         optional.Of(p.Name),
		Source:       sourceModel(!p.FromRegistry),
		ColleagueOf:  optional.Of(int32(p.Host)),
		Served:       p.Served,
		Queues:       queuesModel(p.Queues),
		FormerQueues: p.FormerQueues,
		Trouble:      optional.Of(p.Trouble),
		TroubleSince: optional.Of(p.TroubleSince),
	}
}

func sourceModel(isConfigured bool) gen.Source {
	if isConfigured {
		return gen.SourceConfiguration
	}
	return gen.SourceRegistry
}

func queuesModel(q amqpprofile.Queues) gen.Queues {
	return gen.Queues{
		Async:      optional.Of(q.Async),
		Sync:       optional.Of(q.Sync),
		SyncReply:  optional.Of(q.SyncReply),
		Error:      optional.Of(q.Error),
		DeadLetter: optional.Of(q.DeadLetter),
	}
}

func partyModel(p amqpprofile.Party, isConfigured bool) gen.Party {
	signing := certificateModels(p.Signing, gen.CertificateUseSigning)
	return gen.Party{
		HerID:        int32(p.ID),
		Name:         optional.Of(p.Name),
		Source:       sourceModel(isConfigured),
		Queues:       queuesModel(p.Queues),
		Signed:       p.Protection.Signed,
		Encrypted:    p.Protection.Encrypted,
		Certificates: append(signing, certificateModels(p.Encryption, gen.CertificateUseEncryption)...),
	}
}

func certificateModels(certificates []*x509.Certificate, use gen.CertificateUse) []gen.Certificate {
	return convertAll(certificates, func(c *x509.Certificate) gen.Certificate {
		return gen.Certificate{
			Use:        use,
			Thumbprint: cms.Thumbprint(c),
			Subject:    c.Subject.String(),
			ValidFrom:  c.NotBefore,
			ValidTo:    c.NotAfter,
			Der:        c.Raw,
		}
	})
}

func agreementModel(found foundAgreement, exempt []string) gen.Agreement {
	model := gen.Agreement{
		Kind:                      gen.AgreementKindNone,
		OwnHerID:                  int32(found.own),
		PeerHerID:                 int32(found.peer),
		Actions:                   convertAll(cppa.Actions(found.document, found.own, found.peer), actionModel),
		FunctionsWithoutAgreement: exempt,
	}
	if found.document == nil {
		return model
	}
	model.Source = optional.Of(sourceModel(found.isConfigured))
	model.CpaID = optional.Of(found.document.CPAID)
	model.Kind = gen.AgreementKindCpp
	if model.CpaID != nil {
		model.Kind = gen.AgreementKindCpa
	}
	return model
}

func actionModel(a cppa.Action) gen.Action {
	direction := gen.ActionDirectionIncoming
	if a.Outgoing {
		direction = gen.ActionDirectionOutgoing
	}
	return gen.Action{
		Direction:   direction,
		Function:    a.Process,
		Version:     optional.Of(a.Version),
		Service:     a.Service,
		Action:      a.Name,
		FromRole:    optional.Of(a.FromRole),
		ToRole:      optional.Of(a.ToRole),
		Synchronous: a.Synchronous,
		Receipt:     a.Receipt,
		Namespaces:  append([]string{}, a.Namespaces...),
	}
}
