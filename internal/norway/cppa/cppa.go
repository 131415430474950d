// Package cppa reads collaboration protocol profiles and agreements (ebXML CPP and CPA 2.0).
package cppa

import (
	"cmp"
	"crypto/x509"
	"encoding/base64"
	"errors"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

const namespace = "http://www.oasis-open.org/committees/ebxml-cppa/schema/cpp-cpa-2_0.xsd"

// Document is an agreement between two parties, or one party's profile. Its status and dates are ignored, as .NET peers do.
type Document struct {
	// CPAID is empty for a profile.
	CPAID   string
	Parties []Party
}

// Party is one side.
type Party struct {
	ID              amqpprofile.HERID
	Certificates    []*x509.Certificate
	Sends, Receives []Binding
}

// Binding is one action that a party can send or receive.
type Binding struct {
	// Process is the message function, in any letter case.
	Process, Service, Action, Role string
	Synchronous                    bool
}

// Parse reads either kind of document.
func Parse(data []byte) (*Document, error) {
	root, err := xmldoc.Parse(data)
	if err != nil {
		return nil, err
	}
	d := &Document{CPAID: amqpprofile.CanonicalID(root.Attr("cpaid"))}
	for _, info := range root.All("PartyInfo") {
		d.Parties = append(d.Parties, readParty(info))
	}
	isAgreement := root.Is(namespace, "CollaborationProtocolAgreement") && len(d.Parties) == 2 && d.CPAID != ""
	isProfile := root.Is(namespace, "CollaborationProtocolProfile") && len(d.Parties) == 1 && d.CPAID == ""
	if (!isAgreement && !isProfile) || slices.ContainsFunc(d.Parties, func(p Party) bool { return p.ID == 0 }) {
		return nil, errors.New("want a CPA with its cpaid and two parties, or a CPP with one, each with a HER-id")
	}
	return d, nil
}

func readParty(info *xmldoc.Element) (p Party) {
	for _, id := range info.All("PartyId") {
		if id.Attr("type") == "HER" {
			p.ID, _ = amqpprofile.ParseHERID(id.Text())
		}
	}
	for _, entry := range info.All("Certificate") {
		der, _ := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(entry.Text("KeyInfo", "X509Data", "X509Certificate")), ""))
		if certificate, err := x509.ParseCertificate(der); err == nil {
			p.Certificates = append(p.Certificates, certificate)
		}
	}
	for _, role := range info.All("CollaborationRole") {
		p.Sends, p.Receives = append(p.Sends, readBindings(info, role, "CanSend")...), append(p.Receives, readBindings(info, role, "CanReceive")...)
	}
	return p
}

func readBindings(info, role *xmldoc.Element, direction string) (bindings []Binding) {
	for _, can := range role.Find("ServiceBinding").All(direction) {
		action := can.Find("ThisPartyActionBinding")
		channel := withAttribute(info.All("DeliveryChannel"), "channelId", action.Text("ChannelId"))
		receiver := withAttribute(info.All("Transport"), "transportId", channel.Attr("transportId")).Find("TransportReceiver")
		if strings.EqualFold(receiver.Text("TransportProtocol"), "AMQP") {
			bindings = append(bindings, Binding{
				Process: role.Find("ProcessSpecification").Attr("name"), Service: role.Text("ServiceBinding", "Service"), Action: action.Attr("action"), Role: role.Find("Role").Attr("name"),
				Synchronous: strings.HasSuffix(receiver.Find("Endpoint").Attr("uri"), "_sync"), // Nothing else tells it in both old and new files.
			})
		}
	}
	return bindings
}

func withAttribute(elements []*xmldoc.Element, name, value string) *xmldoc.Element {
	if i := slices.IndexFunc(elements, func(e *xmldoc.Element) bool { return e.Attr(name) == value }); i >= 0 {
		return elements[i]
	}
	return nil
}

// Party reports false if the document, which may be nil, is not about that party.
func (d *Document) Party(id amqpprofile.HERID) (Party, bool) {
	if d != nil {
		if i := slices.IndexFunc(d.Parties, func(p Party) bool { return p.ID == id }); i >= 0 {
			return d.Parties[i], true
		}
	}
	return Party{}, false
}

// Binds reports whether it is an agreement between two parties.
func (d *Document) Binds(one, other amqpprofile.HERID) bool {
	_, hasOne := d.Party(one)
	_, hasOther := d.Party(other)
	return hasOne && hasOther && one != other
}

// Message is what is to be sent.
type Message struct {
	From, To amqpprofile.HERID
	Function string
	// Action, if set, picks one of the function's actions.
	Action      string
	Synchronous bool
}

// Terms are what a message says of its agreement. Each is empty unless the document leaves only one choice.
type Terms struct{ CPAID, Service, Action, FromRole, ToRole string }

type choice struct {
	sent, received Binding
}

// Terms reports false if the document does not provide for the message. Without a document, anything goes.
func (d *Document) Terms(m Message) (Terms, bool) {
	if d == nil {
		return Terms{Action: m.Action}, true
	}
	choices := d.choices(m)
	if len(choices) == 0 {
		return Terms{}, false
	}
	choices = prefer(choices, func(c choice) bool { return cmp.Or(c.received, c.sent).Synchronous == m.Synchronous })
	// In old files both roles can do everything, and are named for who begins.
	choices = prefer(choices, func(c choice) bool {
		return !strings.HasSuffix(c.sent.Role, "receiver") && !strings.HasSuffix(c.received.Role, "sender")
	})
	agreed := func(value func(choice) string) string {
		if slices.ContainsFunc(choices, func(c choice) bool { return value(c) != value(choices[0]) }) {
			return ""
		}
		return value(choices[0])
	}
	return Terms{
		CPAID: d.CPAID, Service: agreed(func(c choice) string { return cmp.Or(c.sent, c.received).Service }), Action: agreed(func(c choice) string { return cmp.Or(c.sent, c.received).Action }),
		FromRole: agreed(func(c choice) string { return c.sent.Role }), ToRole: agreed(func(c choice) string { return c.received.Role }),
	}, true
}

// choices pairs what the sender can send with what the receiver can receive. A profile knows only one of the two.
func (d *Document) choices(m Message) (choices []choice) {
	side := func(id amqpprofile.HERID, bindings func(Party) []Binding) []Binding {
		if party, described := d.Party(id); described {
			return matching(bindings(party), m)
		}
		return []Binding{{}}
	}
	for _, sent := range side(m.From, func(p Party) []Binding { return p.Sends }) {
		for _, received := range side(m.To, func(p Party) []Binding { return p.Receives }) {
			if d.CPAID == "" || (sent.Service == received.Service && strings.EqualFold(sent.Action, received.Action)) {
				choices = append(choices, choice{sent, received})
			}
		}
	}
	return choices
}

// matching goes by the process's name and, failing that, by an action's.
func matching(bindings []Binding, m Message) []Binding {
	found := keep(bindings, func(b Binding) bool { return strings.EqualFold(b.Process, m.Function) })
	if len(found) == 0 {
		found = keep(bindings, func(b Binding) bool { return strings.EqualFold(b.Action, m.Function) })
	}
	return keep(found, func(b Binding) bool {
		return strings.EqualFold(b.Action, m.Action) || (m.Action == "" && !strings.EqualFold(b.Action, amqpprofile.SubjectAppRec))
	})
}

func keep[T any](items []T, wanted func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !wanted(item) })
}

func prefer(choices []choice, better func(choice) bool) []choice {
	if preferred := keep(choices, better); len(preferred) > 0 {
		return preferred
	}
	return choices
}
