package config

import (
	"fmt"
	"net"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
)

// EGON is the listener for E153, E151 and ISSS's notices.
type EGON struct {
	Listen       string `yaml:"listen"`
	ListenSource Source
	Identity
	ISSSCertificates Certificates `yaml:"isss_certificates" reload:"while-set"`
}

func (e *EGON) setDefaults() { e.Listen = "127.0.0.1:8444" }

// DataBox is the technical data box.
type DataBox struct {
	Endpoint
	User             string        `yaml:"user"`
	Password         string        `yaml:"password"`
	Interval         time.Duration `yaml:"interval"`
	Timeout          time.Duration `yaml:"timeout"`
	ProtocolTemplate File          `yaml:"protocol_template"`
	Seal             Seal          `yaml:"seal" reload:"always"`
}

func (b *DataBox) setDefaults() {
	b.Interval = time.Minute
	b.Timeout = 2 * time.Minute
}

func (b *Bulk) checkChannels(d *decoder) {
	for i, requester := range b.Requesters {
		if requester.DataBox != "" && !databox.IsBoxID(requester.DataBox) {
			d.fail(fmt.Sprintf("bulk.requesters[%d].data_box", i), "a box's id is seven small letters or digits")
		}
	}
	if b.EGON != nil {
		b.EGON.check(d, "bulk.egon")
	}
	if b.DataBox != nil {
		b.checkDataBox(d)
	}
}

func (e *EGON) check(d *decoder, section string) {
	e.ListenSource = d.source(section + ".listen")
	if _, _, err := net.SplitHostPort(e.Listen); err != nil {
		d.fail(section+".listen", "want HOST:PORT")
	}
	if !e.Certificate.IsSet() || !e.Key.IsSet() {
		d.fail(section, "needs certificate and key")
	}
}

func (b *Bulk) checkDataBox(d *decoder) {
	b.DataBox.checkLogin(d, "bulk.data_box")
	b.DataBox.Seal.check(d, "bulk.data_box.seal")
	if b.ISZR == nil {
		d.fail("bulk.data_box", "needs the iszr section, since AIFOs go back only through its stores")
	}
}

// checkLogin checks the keys that say how the box is reached.
func (b *DataBox) checkLogin(d *decoder, section string) {
	b.check(d, section)
	checkInterval(d, section+".interval", b.Interval)
	checkInterval(d, section+".timeout", b.Timeout)
	hasLogin := b.IsSet() || (b.User != "" && b.Password != "")
	if d.purpose == ForServing && !hasLogin {
		d.fail(section, "needs a login: user and password, or certificate and key")
	}
}
