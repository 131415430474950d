package config

import (
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/xroad"
)

// The roles that a node can have in bulk processing.
const (
	RoleInitiator = "initiator"
	RoleProcessor = "processor"
	RoleResult    = "result"
	RoleDataBox   = "data-box"
)

var bulkRoles = []string{RoleInitiator, RoleProcessor, RoleResult, RoleDataBox}

// Bulk configures FAIS bulk requests.
type Bulk struct {
	Roles           []string    `yaml:"roles"`
	Requesters      []Requester `yaml:"requesters"`
	PermissionsFile File        `yaml:"permissions_file"`
	ISSS            *ISSS       `yaml:"isss"`
	ISZR            *Endpoint   `yaml:"iszr"`
	EGON            *EGON       `yaml:"egon"`
	DataBox         *DataBox    `yaml:"data_box"`

	MaxInFlight           int            `yaml:"max_in_flight"`
	MaxInFlightPerContext int            `yaml:"max_in_flight_per_context"`
	Contexts              []ContextLimit `yaml:"contexts"`
	MaxLoad               int            `yaml:"max_load"`
	Tick                  time.Duration  `yaml:"tick"`
	CallTimeout           time.Duration  `yaml:"call_timeout"`
	PushTimeout           time.Duration  `yaml:"push_timeout"`

	MaxRows          int           `yaml:"max_rows"`
	MaxDataMegabytes int           `yaml:"max_data_megabytes"`
	PartKilobytes    int           `yaml:"part_kilobytes"`
	PollInterval     time.Duration `yaml:"poll_interval"`
	PollBurst        int           `yaml:"poll_burst"`
	Retention        time.Duration `yaml:"retention"`
}

// DefaultBulk is the section with nothing set.
func DefaultBulk() *Bulk {
	return &Bulk{
		Roles: bulkRoles, MaxInFlight: 32, MaxInFlightPerContext: 8, Tick: time.Second, CallTimeout: 30 * time.Second, PushTimeout: 10 * time.Minute,
		MaxRows: 1_000_000, MaxDataMegabytes: 256, PartKilobytes: 8000, PollInterval: time.Second, PollBurst: 10, Retention: 7 * 24 * time.Hour,
	}
}

func (b *Bulk) setDefaults() { *b = *DefaultBulk() }

// Requester registers who may act for one AIS.
type Requester struct {
	OVM          string         `yaml:"ovm"`
	AIS          int            `yaml:"ais"`
	Client       xroad.ClientID `yaml:"client"`
	Certificates Certificates   `yaml:"certificates"`
	DataBox      string         `yaml:"data_box"`
}

// ContextLimit is one context's own Mk.
type ContextLimit struct {
	Context     string `yaml:"context"`
	MaxInFlight int    `yaml:"max_in_flight"`
}

// ISSS is an endpoint that may also publish its load.
type ISSS struct {
	Endpoint
	LoadURL string `yaml:"load_url"`
}

func (b *Bulk) check(d *decoder, purpose Purpose) {
	b.checkChannels(d, purpose)
	for i, role := range b.Roles {
		if !slices.Contains(bulkRoles, role) {
			d.fail(fmt.Sprintf("bulk.roles[%d]", i), "a role is initiator, processor, result or data-box")
		}
	}
	for i, requester := range b.Requesters {
		key := fmt.Sprintf("bulk.requesters[%d]", i)
		if checkRange(d, key+".ais", requester.AIS, 1, 9_999_999); requester.OVM == "" {
			d.fail(key+".ovm", "is required: the code of the OVM or SPUU, with its leading zeros")
		}
	}
	if b.ISSS != nil {
		if b.ISSS.check(d, "bulk.isss"); b.ISSS.LoadURL != "" {
			checkURL(d, "bulk.isss.load_url", b.ISSS.LoadURL)
		}
	}
	if b.ISZR != nil {
		b.ISZR.check(d, "bulk.iszr")
	} else if !b.PermissionsFile.IsSet() {
		d.fail("bulk", "permissions have to come from somewhere: set permissions_file, or an iszr section")
	}
	const most = 10_000
	checkRange(d, "bulk.max_in_flight", b.MaxInFlight, 1, most)
	checkRange(d, "bulk.max_in_flight_per_context", b.MaxInFlightPerContext, 1, most)
	for i, limit := range b.Contexts {
		key := fmt.Sprintf("bulk.contexts[%d]", i)
		checkRange(d, key+".max_in_flight", limit.MaxInFlight, 1, most)
		if limit.Context == "" || slices.ContainsFunc(b.Contexts[:i], func(other ContextLimit) bool { return other.Context == limit.Context }) {
			d.fail(key+".context", "is required, and can be listed only once")
		}
	}
	checkRange(d, "bulk.max_load", b.MaxLoad, 0, 1_000_000)
	checkRange(d, "bulk.max_rows", b.MaxRows, 1, 100_000_000)
	checkRange(d, "bulk.max_data_megabytes", b.MaxDataMegabytes, 1, 10_000)
	checkRange(d, "bulk.part_kilobytes", b.PartKilobytes, 500, 10_000) // A rejection's reasons need the least; X-Road sets the most.
	checkRange(d, "bulk.poll_burst", b.PollBurst, 1, most)
	checkInterval(d, "bulk.tick", b.Tick)
	checkInterval(d, "bulk.call_timeout", b.CallTimeout)
	checkInterval(d, "bulk.push_timeout", b.PushTimeout)
	checkInterval(d, "bulk.retention", b.Retention)
}
