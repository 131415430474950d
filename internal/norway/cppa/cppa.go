// Package cppa reads collaboration protocol profiles and agreements (ebXML CPP and CPA 2.0).
package cppa

import (
	"crypto/x509"
	"encoding/base64"
	"errors"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

const namespace = "http://www.oasis-open.org/committees/ebxml-cppa/schema/cpp-cpa-2_0.xsd"

// Document is an agreement between two parties, or one party's profile.
// Its status and dates are ignored, because .NET peers ignore them too.
type Document struct {
	// CPAID is empty for a profile.
	CPAID   string
	Parties []Party
	// namespaces has those of each package's content, by the package's id.
	namespaces map[string][]string
}

// Party is one side of an agreement, or the owner of a profile.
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
	// version is that of the process.
	version, packageID string
}

// Parse reads either kind of document.
func Parse(data []byte) (*Document, error) {
	root, err := xmldoc.Parse(data)
	if err != nil {
		return nil, err
	}
	d := &Document{CPAID: amqpprofile.CanonicalID(root.Attr("cpaid")), namespaces: readNamespaces(root)}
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
		encoded := entry.Text("KeyInfo", "X509Data", "X509Certificate")
		// Damaged base64 gives no certificate, and so is skipped below.
		der, _ := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(encoded), ""))
		if certificate, err := x509.ParseCertificate(der); err == nil {
			p.Certificates = append(p.Certificates, certificate)
		}
	}
	for _, role := range info.All("CollaborationRole") {
		p.Sends = append(p.Sends, readBindings(info, role, "CanSend")...)
		p.Receives = append(p.Receives, readBindings(info, role, "CanReceive")...)
	}
	return p
}

func readBindings(info, role *xmldoc.Element, direction string) (bindings []Binding) {
	for _, can := range role.Find("ServiceBinding").All(direction) {
		action := can.Find("ThisPartyActionBinding")
		channel := withAttribute(info.All("DeliveryChannel"), "channelId", action.Text("ChannelId"))
		transport := withAttribute(info.All("Transport"), "transportId", channel.Attr("transportId"))
		receiver := transport.Find("TransportReceiver")
		if !strings.EqualFold(receiver.Text("TransportProtocol"), "AMQP") {
			continue
		}
		bindings = append(bindings, Binding{
			Process: role.Find("ProcessSpecification").Attr("name"),
			Service: role.Text("ServiceBinding", "Service"),
			Action:  action.Attr("action"),
			Role:    role.Find("Role").Attr("name"),
			// The queue's name is the only sign of this that both old and new files have.
			Synchronous: strings.HasSuffix(receiver.Find("Endpoint").Attr("uri"), "_sync"),
			version:     role.Find("ProcessSpecification").Attr("version"),
			packageID:   action.Attr("packageId"),
		})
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

// Binds reports whether the document is an agreement between these two parties.
func (d *Document) Binds(one, other amqpprofile.HERID) bool {
	_, hasOne := d.Party(one)
	_, hasOther := d.Party(other)
	return hasOne && hasOther && one != other
}
