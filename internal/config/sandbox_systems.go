package config

import (
	"fmt"
	"slices"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
)

// MaxSandboxVotes bounds the votes that the stand-in collector holds in memory.
const MaxSandboxVotes = 5_000_000

// SandboxCollector is the stand-in for an IVXV collector.
type SandboxCollector struct {
	StandInListener
	Clients Certificates `yaml:"client_certificates"`
	Votes   int          `yaml:"votes"`
}

func (c *SandboxCollector) setDefaults() {
	c.Listen = "127.0.0.1:8451"
	c.Votes = 1000
}

func (c *SandboxCollector) check(d *decoder, taken takenAddresses) {
	c.StandInListener.check(d, taken, "collector", "collector")
	checkRange(d, "collector.votes", c.Votes, 0, MaxSandboxVotes)
	if len(c.Clients) == 0 {
		d.fail("collector.client_certificates", "is required: the certificate of each caller, or its authority")
	}
}

// Which ids of calls the stand-in registers know again.
const (
	RemembersAll        = "all"
	RemembersCarriedOut = "carried_out"
	RemembersNone       = "none"
)

// SandboxRegisters is the stand-in for ISSS and ISZR.
type SandboxRegisters struct {
	StandInListener
	Clients   Certificates `yaml:"client_certificates"`
	Permitted []string     `yaml:"permitted"`
	Remembers string       `yaml:"remembers"`
	// NoticesURL is where the end of a call in PUSH mode is announced, to one of NoticesCertificates.
	NoticesURL          string       `yaml:"notices_url"`
	NoticesCertificates Certificates `yaml:"notices_certificates"`
}

func (r *SandboxRegisters) setDefaults() {
	r.Listen = "127.0.0.1:8452"
	r.Permitted = []string{"ObchodniNazev", "Jmeno", "Prijmeni"}
	r.Remembers = RemembersAll
}

func (r *SandboxRegisters) check(d *decoder, taken takenAddresses) {
	r.StandInListener.check(d, taken, "registers", "registers")
	if len(r.Clients) == 0 {
		d.fail("registers.client_certificates", "is required: the certificate of each caller")
	}
	if !slices.Contains([]string{RemembersAll, RemembersCarriedOut, RemembersNone}, r.Remembers) {
		d.fail("registers.remembers", "want %s, %s or %s", RemembersAll, RemembersCarriedOut, RemembersNone)
	}
	if r.NoticesURL != "" {
		checkURL(d, "registers.notices_url", r.NoticesURL)
	}
	if (r.NoticesURL != "") != (len(r.NoticesCertificates) > 0) {
		d.fail("registers", "notices_url and notices_certificates go together; set both")
	}
}

// SandboxISDS is the stand-in for ISDS, as the owner of one box sees it.
type SandboxISDS struct {
	StandInListener
	User     string       `yaml:"user"`
	Password string       `yaml:"password"`
	Clients  Certificates `yaml:"client_certificates"`
	Boxes    []SandboxBox `yaml:"boxes"`
}

// SandboxBox is another party's data box.
type SandboxBox struct {
	ID  string `yaml:"id"`
	OVM string `yaml:"ovm"`
}

func (i *SandboxISDS) setDefaults() { i.Listen = "127.0.0.1:8453" }

func (i *SandboxISDS) check(d *decoder, taken takenAddresses) {
	i.StandInListener.check(d, taken, "isds", "isds")
	hasPassword := i.User != "" && i.Password != ""
	if !hasPassword && len(i.Clients) == 0 {
		d.fail("isds", "needs a login: user and password, or client_certificates")
	}
	for n, box := range i.Boxes {
		if !databox.IsBoxID(box.ID) || box.OVM == "" {
			d.fail(fmt.Sprintf("isds.boxes[%d]", n), "needs an id of seven small letters or digits, and an ovm")
		}
	}
}
