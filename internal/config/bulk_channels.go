package config

import (
	"fmt"
	"net"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
)

// EGON is the listener for E153 and for ISSS's notices.
type EGON struct {
	Listen       string `yaml:"listen"`
	ListenSource Source
	Identity
	ISSSCertificates Certificates `yaml:"isss_certificates"`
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
	Seal             Seal          `yaml:"seal"`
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
		b.EGON.check(d)
	}
	if b.DataBox != nil {
		b.checkDataBox(d)
	}
}

func (e *EGON) check(d *decoder) {
	e.ListenSource = d.source("bulk.egon.listen")
	if _, _, err := net.SplitHostPort(e.Listen); err != nil {
		d.fail("bulk.egon.listen", "want HOST:PORT")
	}
	if !e.Certificate.IsSet() || !e.Key.IsSet() {
		d.fail("bulk.egon", "needs certificate and key")
	}
}

func (b *Bulk) checkDataBox(d *decoder) {
	box := b.DataBox
	box.check(d, "bulk.data_box")
	box.Seal.check(d, "bulk.data_box.seal")
	checkInterval(d, "bulk.data_box.interval", box.Interval)
	checkInterval(d, "bulk.data_box.timeout", box.Timeout)
	hasLogin := box.IsSet() || (box.User != "" && box.Password != "")
	if d.purpose == ForServing && !hasLogin {
		d.fail("bulk.data_box", "needs a login: user and password, or certificate and key")
	}
	if b.ISZR == nil {
		d.fail("bulk.data_box", "needs the iszr section, since AIFOs go back only through its stores")
	}
}
