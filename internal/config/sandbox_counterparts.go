package config

import (
	"fmt"
	"math"
	"slices"

	"github.com/roadside-xroad/roadside/internal/estonia/evote"
)

// SandboxEHS is the stand-in for the provider of a running list.
type SandboxEHS struct {
	StandInListener
	Election string `yaml:"election"`
	Votes    int    `yaml:"votes"`
}

func (e *SandboxEHS) setDefaults() {
	e.Listen = "127.0.0.1:8456"
	e.Election = "RK_TRIAL"
	e.Votes = 1000
}

func (e *SandboxEHS) check(d *decoder, taken takenAddresses) {
	e.StandInListener.check(d, taken, "ehs", "ehs")
	checkRange(d, "ehs.votes", e.Votes, 0, MaxSandboxVotes)
	if err := evote.CheckElectionName(e.Election); err != nil {
		d.fail("ehs.election", "%v", err)
	}
}

// SandboxBackEnd is the stand-in for one's own back end, which answers from its description in plain HTTP.
type SandboxBackEnd struct {
	Listen      string `yaml:"listen"`
	Description File   `yaml:"description"`

	// ListenSource is for reporting an address that cannot be bound.
	ListenSource Source
}

func (b *SandboxBackEnd) setDefaults() { b.Listen = "127.0.0.1:8457" }

func (b *SandboxBackEnd) check(d *decoder, taken takenAddresses) {
	b.ListenSource = d.source("back_end.listen")
	taken.take(d, "back_end.listen", b.Listen)
	if !b.Description.IsSet() {
		d.fail("back_end.description", "is required: the OpenAPI file whose examples are the answers")
	}
}

// SandboxHealthNetwork is the stand-in for the broker of the health network, with one party that answers.
type SandboxHealthNetwork struct {
	Listen string `yaml:"listen"`
	// Peer is the party that the sandbox plays, and Parties are those that it exchanges messages with.
	Peer    SandboxPeer    `yaml:"peer"`
	Parties []SandboxParty `yaml:"parties"`

	// ListenSource is for reporting an address that cannot be bound.
	ListenSource Source
}

// SandboxPeer is a party of the health network, with its keys.
type SandboxPeer struct {
	HERID      int      `yaml:"her_id"`
	Signing    Identity `yaml:"signing"`
	Decryption Identity `yaml:"decryption"`
}

// SandboxParty is a party of the health network, with its certificates.
type SandboxParty struct {
	HERID      int          `yaml:"her_id"`
	Signing    Certificates `yaml:"signing"`
	Encryption Certificates `yaml:"encryption"`
}

func (h *SandboxHealthNetwork) setDefaults() { h.Listen = "127.0.0.1:8458" }

func (h *SandboxHealthNetwork) check(d *decoder, taken takenAddresses) {
	const section = "health_network"
	const example = "roadside init --job messaging --trial writes an example"
	h.ListenSource = d.source(section + ".listen")
	if loopback := taken.take(d, section+".listen", h.Listen); !loopback {
		d.fail(section+".listen", "want a loopback address, since this broker has no TLS and takes any login")
	}
	h.Peer.Signing.check(d, section+".peer.signing")
	h.Peer.Decryption.check(d, section+".peer.decryption")
	if h.Peer.HERID == 0 || !h.Peer.Signing.IsSet() || !h.Peer.Decryption.IsSet() {
		d.fail(section+".peer", "needs her_id, and signing and decryption as {certificate, key}; %s", example)
	} else {
		checkRange(d, section+".peer.her_id", h.Peer.HERID, 1, math.MaxInt32)
	}
	if len(h.Parties) == 0 {
		d.fail(section+".parties", "is required: the parties that your Roadside acts for; %s", example)
	}
	listed := []int{h.Peer.HERID}
	for i, party := range h.Parties {
		key := fmt.Sprintf("%s.parties[%d]", section, i)
		checkRange(d, key+".her_id", party.HERID, 1, math.MaxInt32)
		if slices.Contains(listed, party.HERID) {
			d.fail(key+".her_id", "is listed twice")
		}
		listed = append(listed, party.HERID)
		if len(party.Signing) == 0 || len(party.Encryption) == 0 {
			d.fail(key, "needs its certificates: signing and encryption, each a list of files")
		}
	}
}
