package cppa

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// Action is one kind of message that may go between an own party and a peer.
type Action struct {
	// Outgoing is set if the own party sends it.
	Outgoing               bool
	Process, Service, Name string
	FromRole, ToRole       string
	Synchronous, Receipt   bool
	// Version and Namespaces are those of the peer's side.
	Version    string
	Namespaces []string
}

// Actions returns what a document, which may be nil, provides for between two parties. Receipts are left out.
func Actions(d *Document, own, peer amqpprofile.HERID) (actions []Action) {
	peerSide, _ := d.Party(peer)
	var processes []string
	for _, binding := range slices.Concat(peerSide.Receives, peerSide.Sends) {
		if !slices.ContainsFunc(processes, func(p string) bool { return strings.EqualFold(p, binding.Process) }) {
			processes = append(processes, binding.Process)
		}
	}
	for _, process := range processes {
		for _, c := range d.choices(Message{From: own, To: peer, Function: process}) {
			actions = append(actions, d.action(c, true))
		}
		for _, c := range d.choices(Message{From: peer, To: own, Function: process}) {
			actions = append(actions, d.action(c, false))
		}
	}
	return actions
}

func (d *Document) action(c choice, outgoing bool) Action {
	peers := c.sent
	if outgoing {
		peers = c.received
	}
	synchronous := cmp.Or(c.received, c.sent).Synchronous
	return Action{
		Outgoing:    outgoing,
		Process:     peers.Process,
		Service:     peers.Service,
		Name:        peers.Action,
		FromRole:    c.sent.Role,
		ToRole:      c.received.Role,
		Synchronous: synchronous,
		Receipt:     !synchronous && !d.LeavesOutReceipts(peers.Process),
		Version:     peers.version,
		Namespaces:  d.namespaces[peers.packageID],
	}
}

// maxNamespaces bounds the namespaces of all packages together. Any number of packages can name the same part.
const maxNamespaces = 100_000

// readNamespaces returns the namespaces of each package's parts, by the package's id.
func readNamespaces(root *xmldoc.Element) (map[string][]string, error) {
	byPart := map[string][]string{}
	for id, part := range byAttribute(root.All("SimplePart"), "id") {
		for _, supported := range part.All("NamespaceSupported") {
			byPart[id] = append(byPart[id], supported.Text())
		}
	}
	byPackage := map[string][]string{}
	total := 0
	for _, packaging := range root.All("Packaging") {
		var namespaces []string
		list := packaging.Find("CompositeList")
		for _, holder := range slices.Concat(list.All("Composite"), list.All("Encapsulation")) {
			for _, constituent := range holder.All("Constituent") {
				ofPart := byPart[constituent.Attr("idref")]
				total += len(ofPart)
				if total > maxNamespaces {
					return nil, fmt.Errorf("its packages name more than %d namespaces", maxNamespaces)
				}
				namespaces = append(namespaces, ofPart...)
			}
		}
		slices.Sort(namespaces)
		byPackage[packaging.Attr("id")] = slices.Compact(namespaces)
	}
	return byPackage, nil
}
