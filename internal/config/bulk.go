package config

import (
	"fmt"
	"net/url"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/xroad"
)

// maxCalls bounds any limit on calls.
const maxCalls = 10_000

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
	Requesters      []Requester `yaml:"requesters" reload:"always"`
	PermissionsFile File        `yaml:"permissions_file"`
	ISSS            *ISSS       `yaml:"isss"`
	ISZR            *Register   `yaml:"iszr"`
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
		Roles:                 bulkRoles,
		MaxInFlight:           32,
		MaxInFlightPerContext: 8,
		Tick:                  time.Second,
		CallTimeout:           30 * time.Second,
		PushTimeout:           10 * time.Minute,
		MaxRows:               1_000_000,
		MaxDataMegabytes:      256,
		PartKilobytes:         8000,
		PollInterval:          time.Second,
		PollBurst:             10,
		Retention:             7 * 24 * time.Hour,
	}
}

func (b *Bulk) setDefaults() { *b = *DefaultBulk() }

func (*Bulk) serverOnlyKeys() []string { return []string{"bulk.data_box."} }

// Requester registers who may act for one AIS.
type Requester struct {
	OVM          string         `yaml:"ovm"`
	AIS          int            `yaml:"ais"`
	Client       xroad.ClientID `yaml:"client"`
	Certificates Certificates   `yaml:"certificates"`
	DataBox      string         `yaml:"data_box"`
}

// ContextLimit bounds the calls under way in one context (Mk in the FAIS design), in place of the common limit.
type ContextLimit struct {
	Context     string `yaml:"context"`
	MaxInFlight int    `yaml:"max_in_flight"`
}

// noProxy is the value of a proxy key that turns the environment's proxy off.
const noProxy = "none"

// Register is the way to ISSS or ISZR.
type Register struct {
	Endpoint
	Proxy string `yaml:"proxy"`
}

// ProxyURL returns the proxy that is set, which is nil for none. It reports false if that is left to the environment.
func (r Register) ProxyURL() (proxy *url.URL, isSet bool) {
	if r.Proxy != "" && r.Proxy != noProxy {
		proxy, _ = url.Parse(r.Proxy) // The check refuses what does not parse.
	}
	return proxy, r.Proxy != ""
}

func (r Register) check(d *decoder, section string) {
	r.Endpoint.check(d, section)
	r.checkProxy(d, section)
}

func (r Register) checkProxy(d *decoder, section string) {
	if r.Proxy == "" || r.Proxy == noProxy {
		return
	}
	// A proxy that is itself behind TLS would be shown the register's client certificate, and judged by its root_ca.
	if proxy, _ := r.ProxyURL(); proxy == nil || proxy.Scheme != "http" || proxy.Hostname() == "" {
		d.fail(section+".proxy", "want a URL such as http://proxy.example:3128, or %s", noProxy)
	}
}

// ISSS is a register that may also publish its load.
type ISSS struct {
	Register
	LoadURL string `yaml:"load_url"`
}

func (b *Bulk) check(d *decoder, _ *Config) {
	b.checkChannels(d)
	for i, role := range b.Roles {
		if !slices.Contains(bulkRoles, role) {
			d.fail(fmt.Sprintf("bulk.roles[%d]", i), "a role is initiator, processor, result or data-box")
		}
	}
	for i, requester := range b.Requesters {
		requester.check(d, fmt.Sprintf("bulk.requesters[%d]", i))
	}
	if b.ISSS != nil {
		b.ISSS.check(d, "bulk.isss")
		if b.ISSS.LoadURL != "" {
			checkURL(d, "bulk.isss.load_url", b.ISSS.LoadURL)
		}
	}
	if b.ISZR != nil {
		b.ISZR.check(d, "bulk.iszr")
	} else if !b.PermissionsFile.IsSet() {
		d.fail("bulk", "permissions have to come from somewhere: set permissions_file, or an iszr section")
	}
	b.checkLimits(d)
}

func (r Requester) check(d *decoder, key string) {
	checkRange(d, key+".ais", r.AIS, 1, 9_999_999)
	if r.OVM == "" {
		d.fail(key+".ovm", "is required: the code of the OVM or SPUU, with its leading zeros")
	}
}

func (b *Bulk) checkLimits(d *decoder) {
	checkRange(d, "bulk.max_in_flight", b.MaxInFlight, 1, maxCalls)
	checkRange(d, "bulk.max_in_flight_per_context", b.MaxInFlightPerContext, 1, maxCalls)
	listed := map[string]bool{}
	for i, limit := range b.Contexts {
		key := fmt.Sprintf("bulk.contexts[%d]", i)
		checkRange(d, key+".max_in_flight", limit.MaxInFlight, 1, maxCalls)
		if limit.Context == "" || listed[limit.Context] {
			d.fail(key+".context", "is required, and can be listed only once")
		}
		listed[limit.Context] = true
	}
	checkRange(d, "bulk.max_load", b.MaxLoad, 0, 1_000_000)
	checkRange(d, "bulk.max_rows", b.MaxRows, 1, 100_000_000)
	checkRange(d, "bulk.max_data_megabytes", b.MaxDataMegabytes, 1, 10_000)
	// A part must be large enough for a rejection's reasons, and within X-Road's limit on a message.
	checkRange(d, "bulk.part_kilobytes", b.PartKilobytes, 500, 10_000)
	checkRange(d, "bulk.poll_burst", b.PollBurst, 1, maxCalls)
	checkInterval(d, "bulk.tick", b.Tick)
	checkInterval(d, "bulk.call_timeout", b.CallTimeout)
	checkInterval(d, "bulk.push_timeout", b.PushTimeout)
	checkInterval(d, "bulk.retention", b.Retention)
}
