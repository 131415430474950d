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
	namespaces, err := readNamespaces(root)
	if err != nil {
		return nil, err
	}
	d := &Document{CPAID: amqpprofile.CanonicalID(root.Attr("cpaid")), namespaces: namespaces}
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
	channels := readChannels(info)
	for _, role := range info.All("CollaborationRole") {
		p.Sends = append(p.Sends, readBindings(channels, role, "CanSend")...)
		p.Receives = append(p.Receives, readBindings(channels, role, "CanReceive")...)
	}
	return p
}

// readChannels returns the queue's address for each of a party's channels that use AMQP, by the channel's id.
func readChannels(info *xmldoc.Element) map[string]string {
	byTransport := map[string]string{}
	for id, transport := range byAttribute(info.All("Transport"), "transportId") {
		receiver := transport.Find("TransportReceiver")
		if strings.EqualFold(receiver.Text("TransportProtocol"), "AMQP") {
			byTransport[id] = receiver.Find("Endpoint").Attr("uri")
		}
	}
	byChannel := map[string]string{}
	for id, channel := range byAttribute(info.All("DeliveryChannel"), "channelId") {
		if address, isAMQP := byTransport[channel.Attr("transportId")]; isAMQP {
			byChannel[id] = address
		}
	}
	return byChannel
}

func readBindings(channels map[string]string, role *xmldoc.Element, direction string) (bindings []Binding) {
	process := role.Find("ProcessSpecification")
	// These are read once, so that all the bindings share their text.
	service := role.Text("ServiceBinding", "Service")
	processName := process.Attr("name")
	version := process.Attr("version")
	roleName := role.Find("Role").Attr("name")
	for _, can := range role.Find("ServiceBinding").All(direction) {
		action := can.Find("ThisPartyActionBinding")
		address, isAMQP := channels[action.Text("ChannelId")]
		if !isAMQP {
			continue
		}
		bindings = append(bindings, Binding{
			Process: processName,
			Service: service,
			Action:  action.Attr("action"),
			Role:    roleName,
			// The queue's name is the only sign of this that both old and new files have.
			Synchronous: strings.HasSuffix(address, "_sync"),
			version:     version,
			packageID:   action.Attr("packageId"),
		})
	}
	return bindings
}

// byAttribute returns the first element for each value of an attribute.
func byAttribute(elements []*xmldoc.Element, name string) map[string]*xmldoc.Element {
	first := map[string]*xmldoc.Element{}
	for _, element := range slices.Backward(elements) {
		first[element.Attr(name)] = element
	}
	return first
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
