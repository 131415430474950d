package extract_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/iszr"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/xroad"
)

// office gathers from the stand-in through the real client. Every message must fit the official schemas.
type office struct {
	t        *testing.T
	standIn  *registers.Registers
	client   *iszr.Client
	settings extract.Settings
	// asked has the queries that were made.
	asked []egov.Query
	// rewrites change the answers of a service, for what the stand-in never sends.
	rewrites map[string]*strings.Replacer
}

func newOffice(t *testing.T, world registers.World) *office {
	t.Helper()
	testenv.NeedLibxml2(t)
	standIn, client := startRegisters(t, func(_ string, body *xmldoc.Element) {
		name := strings.TrimSuffix(body.Name, "Response")
		testenv.AssertOfficial(t, "czech/egon-forms/egon/xsd/Iszr"+name+".xsd", body)
	})
	standIn.SetWorld(world)
	return &office{t: t, standIn: standIn, client: client, rewrites: map[string]*strings.Replacer{}}
}

func startRegisters(tb testing.TB, watch func(string, *xmldoc.Element)) (*registers.Registers, *iszr.Client) {
	tb.Helper()
	own := testenv.Certificate(tb, "fais")
	theirs := testenv.Certificate(tb, "registers")
	config := registers.Config{Certificate: *theirs, Clients: xroad.Pins{own.Leaf}, Watch: watch, Forgetful: true}
	standIn, err := registers.Start(tb.Context(), config)
	require.NoError(tb, err)
	tb.Cleanup(standIn.Close)
	client := iszr.New(standIn.URL(), xroad.ClientTLSConfig(own, xroad.Pins{theirs.Leaf}))
	tb.Cleanup(client.Close)
	return standIn, client
}

// caller makes each call under a new id.
type caller struct{ client *iszr.Client }

func (c caller) Ask(ctx context.Context, query egov.Query) (egov.Answer, error) {
	return c.client.Ask(ctx, egov.Origin{Requester: registers.Requester, CallID: uuid.NewString()}, query)
}

func (o *office) Ask(ctx context.Context, query egov.Query) (egov.Answer, error) {
	o.asked = append(o.asked, query)
	answer, err := caller{client: o.client}.Ask(ctx, query)
	if rewrite := o.rewrites[query.Service]; rewrite != nil {
		for i, payload := range answer.Payloads {
			answer.Payloads[i].XML = rewrite.Replace(payload.XML)
		}
		for i, link := range answer.AIFOs {
			answer.AIFOs[i].Global = rewrite.Replace(link.Global)
		}
	}
	return answer, err
}

func (o *office) rewrite(service string, oldNew ...string) {
	o.rewrites[service] = strings.NewReplacer(oldNew...)
}

// reply makes one service answer in a set way.
func (o *office) reply(service string, reply registers.Reply) {
	o.standIn.Behave(func(call registers.Call) registers.Behaviour {
		if call.Service != service {
			return registers.Behaviour{}
		}
		return registers.Behaviour{Reply: &reply}
	})
}

// try returns the whole product, with all the wards of a list.
func (o *office) try(order extract.Order) (*extract.Document, error) {
	o.asked = nil
	if order.Received.IsZero() {
		order.Received = time.Now()
	}
	document, err := extract.Gather(o.t.Context(), o, o.settings, order)
	if err != nil || document.Wards == nil {
		return document, err
	}
	wards, err := allWards(document)
	if err != nil {
		return nil, err
	}
	return document.WithWards(wards...), nil
}

func (o *office) gather(order extract.Order) *extract.Document {
	o.t.Helper()
	document, err := o.try(order)
	require.NoError(o.t, err)
	validXML(o.t, document)
	return document
}

func (o *office) refuses(order extract.Order, code extract.RefusalCode) {
	o.t.Helper()
	_, err := o.try(order)
	var refusal *extract.Refusal
	require.ErrorAs(o.t, err, &refusal, "%+v", order)
	require.Equal(o.t, code, refusal.Code, "%+v", order)
	require.NotEmpty(o.t, refusal.Text)
}

func (o *office) cannotUse(order extract.Order, reason string) {
	o.t.Helper()
	_, err := o.try(order)
	require.ErrorAs(o.t, err, new(*extract.UnusableError), "%+v", order)
	require.ErrorContains(o.t, err, reason)
}

func (o *office) services() []string {
	var services []string
	for _, query := range o.asked {
		services = append(services, query.Service)
	}
	return services
}

func fromBox(box string, boxType int) extract.Asker {
	return extract.Asker{Box: box, BoxType: boxType, Author: extract.Holder}
}

func person(n int) extract.Asker  { return fromBox(registers.PersonBox(n), 40) }
func company(n int) extract.Asker { return fromBox(registers.CompanyBox(n), 20) }
func trader(n int) extract.Asker  { return fromBox(registers.TraderBox(n), 30) }

func townHall() extract.Asker {
	return extract.Asker{Box: registers.TownBox, BoxType: 10, Municipalities: []int{registers.Town}}
}

// usualOrder returns an order that is met.
func usualOrder(product extract.Product) extract.Order {
	order := extract.Order{Product: product, Asker: person(2)}
	switch product {
	case extract.ROSPublicExtract:
		order.Asker = extract.Asker{}
		order.ICO = registers.ICO(1)
	case extract.ROSTraderExtract, extract.ROSUse:
		order.Asker = trader(2)
	case extract.ResidentList:
		order.Asker = townHall()
	case extract.ROBExtract, extract.ROBUse:
	}
	return order
}
