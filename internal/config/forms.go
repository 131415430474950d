package config

import (
	"crypto/tls"
	"fmt"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/czech/nsesss"
	"github.com/roadside-xroad/roadside/xroad"
)

// Forms configures the FAIS form service.
type Forms struct {
	// OVM, AIS, Agenda and Activity are in whose name the registers are read.
	OVM      string `yaml:"ovm"`
	AIS      int    `yaml:"ais"`
	Agenda   string `yaml:"agenda"`
	Activity string `yaml:"activity"`
	// Issuer is the name of the office, as the documents show it.
	Issuer string `yaml:"issuer"`
	Seal   *Seal  `yaml:"seal" reload:"while-set"`

	Allow         []xroad.ClientID `yaml:"allow" reload:"always"`
	Callers       []FormsCaller    `yaml:"callers" reload:"always"`
	ResidentLists []ResidentList   `yaml:"resident_lists"`
	Authors       []string         `yaml:"authors"`
	ROBUseMonths  int              `yaml:"rob_use_months"`
	ROSUseMonths  int              `yaml:"ros_use_months"`
	Names         File             `yaml:"names"`
	Templates     File             `yaml:"templates"`
	Records       *Records         `yaml:"records"`
	Tick          time.Duration    `yaml:"tick"`
	Retention     time.Duration    `yaml:"retention"`

	// The rest stands in for the same keys of the bulk section, where there is none. [Config.FAIS] has what counts.
	ISZR                  *Register     `yaml:"iszr"`
	DataBox               *DataBox      `yaml:"data_box"`
	EGON                  *EGON         `yaml:"egon"`
	MaxInFlight           int           `yaml:"max_in_flight"`
	MaxInFlightPerContext int           `yaml:"max_in_flight_per_context"`
	CallTimeout           time.Duration `yaml:"call_timeout"`
}

// sharedKeys are the keys of the forms section that a bulk section has in their place.
var sharedKeys = []string{"iszr", "data_box", "egon", "max_in_flight", "max_in_flight_per_context", "call_timeout"}

// authorKinds are the kinds of a data box's users, as ISDS names them.
var authorKinds = []string{
	extract.Holder, "ENTRUSTED_USER", "ADMINISTRATOR", "VIRTUAL", "LIQUIDATOR", "RECEIVER", "GUARDIAN",
	"OFFICIAL", "OFFICIAL_CERT",
}

// maxUseMonths is how far back the law lets an overview of use go.
const maxUseMonths = 24

func (f *Forms) setDefaults() {
	bulk := DefaultBulk()
	f.Authors = []string{extract.Holder}
	f.ROBUseMonths = maxUseMonths
	f.ROSUseMonths = maxUseMonths
	f.Tick = bulk.Tick
	f.Retention = bulk.Retention
	f.MaxInFlight = bulk.MaxInFlight
	f.MaxInFlightPerContext = bulk.MaxInFlightPerContext
	f.CallTimeout = bulk.CallTimeout
}

func (*Forms) serverOnlyKeys() []string {
	return []string{"forms.data_box.", "forms.seal.", "forms.records."}
}

// FormsCaller is a system that may call E151.
type FormsCaller struct {
	OVM          string       `yaml:"ovm"`
	AIS          int          `yaml:"ais"`
	Certificates Certificates `yaml:"certificates"`
	// Vouches lets it say who asks, and so get anybody's personal products.
	Vouches bool `yaml:"vouches"`
}

// ResidentList permits a municipality's data box the list of its residents.
type ResidentList struct {
	DataBox string `yaml:"data_box"`
	// Municipality is its code in RÚIAN.
	Municipality int `yaml:"municipality"`
}

// Records is the records service (spisová služba).
type Records struct {
	Endpoint
	User           string   `yaml:"user"`
	Password       string   `yaml:"password"`
	Source         string   `yaml:"source"`
	Target         string   `yaml:"target"`
	Actor          string   `yaml:"actor"`
	Classification string   `yaml:"classification"`
	NotFoundCodes  []string `yaml:"not_found_codes"`
}

// Connect returns a client, which has not called yet.
func (r *Records) Connect(security *tls.Config) (*nsesss.Client, error) {
	settings := r.settings()
	settings.TLS = security
	return nsesss.New(settings)
}

func (r *Records) settings() nsesss.Config {
	return nsesss.Config{
		URL:            r.URL,
		User:           r.User,
		Password:       r.Password,
		Source:         r.Source,
		Target:         r.Target,
		Actor:          r.Actor,
		Classification: r.Classification,
		NotFoundCodes:  r.NotFoundCodes,
	}
}

// FAIS returns the section with the keys that bulk requests and forms share, and its name. That is the bulk
// section or, without one, what the forms section has in its place. It is nil if there is neither.
func (c *Config) FAIS() (shared *Bulk, section string) {
	f := c.Forms
	if c.Bulk != nil || f == nil {
		return c.Bulk, "bulk"
	}
	return &Bulk{
		Roles:                 bulkRoles,
		ISZR:                  f.ISZR,
		DataBox:               f.DataBox,
		EGON:                  f.EGON,
		MaxInFlight:           f.MaxInFlight,
		MaxInFlightPerContext: f.MaxInFlightPerContext,
		CallTimeout:           f.CallTimeout,
	}, "forms"
}

// FormsSeal returns the seal on the form service's answers, and its key. It is nil if there is none.
func (c *Config) FormsSeal() (seal *Seal, key string) {
	if c.Forms.Seal == nil && c.Bulk != nil && c.Bulk.DataBox != nil {
		return &c.Bulk.DataBox.Seal, "bulk.data_box.seal"
	}
	return c.Forms.Seal, "forms.seal"
}

func (f *Forms) check(d *decoder, whole *Config) {
	Requester{OVM: f.OVM, AIS: f.AIS}.check(d, "forms")
	if f.Agenda == "" || f.Activity == "" {
		d.fail("forms", "needs agenda and activity, under which the registers are read")
	}
	if whole.Bulk == nil {
		f.checkOwnLinks(d)
	} else {
		refuseSharedKeys(d)
	}
	if seal, _ := whole.FormsSeal(); seal == nil {
		d.fail("forms.seal", "is required, since every answer is sealed")
	} else if f.Seal != nil {
		f.Seal.check(d, "forms.seal")
	}
	f.checkChannels(d, whole)
	for i, author := range f.Authors {
		if !slices.Contains(authorKinds, author) {
			d.fail(fmt.Sprintf("forms.authors[%d]", i), "want one of %v", authorKinds)
		}
	}
	checkRange(d, "forms.rob_use_months", f.ROBUseMonths, 1, maxUseMonths)
	checkRange(d, "forms.ros_use_months", f.ROSUseMonths, 1, maxUseMonths)
	checkInterval(d, "forms.tick", f.Tick)
	checkInterval(d, "forms.retention", f.Retention)
	if f.Records != nil {
		f.Records.check(d, "forms.records")
		if err := f.Records.settings().Check(); err != nil && d.purpose == ForServing {
			d.fail("forms.records", "%v", err)
		}
	}
}

func refuseSharedKeys(d *decoder) {
	for _, key := range sharedKeys {
		if d.has("forms." + key) {
			d.fail("forms."+key, "forms and bulk requests share this; move it to bulk.%s", key)
		}
	}
}

func (f *Forms) checkOwnLinks(d *decoder) {
	if f.ISZR != nil {
		f.ISZR.check(d, "forms.iszr")
	}
	if f.EGON != nil {
		f.EGON.check(d, "forms.egon")
	}
	if f.DataBox != nil {
		f.DataBox.checkLogin(d, "forms.data_box")
	}
	for _, key := range []string{"data_box.seal", "data_box.protocol_template", "egon.isss_certificates"} {
		if d.has("forms." + key) {
			d.fail("forms."+key, "only the bulk section has this key; the forms' seal is forms.seal")
		}
	}
	checkRange(d, "forms.max_in_flight", f.MaxInFlight, 1, maxCalls)
	checkRange(d, "forms.max_in_flight_per_context", f.MaxInFlightPerContext, 1, maxCalls)
	checkInterval(d, "forms.call_timeout", f.CallTimeout)
}

func (f *Forms) checkChannels(d *decoder, whole *Config) {
	shared, section := whole.FAIS()
	if shared.ISZR == nil {
		d.fail("forms", "needs %s.iszr, the way to the registers", section)
	}
	if shared.DataBox == nil && len(f.Allow) == 0 && len(f.Callers) == 0 {
		d.fail("forms", "no form can come: set %s.data_box, allow or callers", section)
	}
	if len(f.Allow) > 0 && whole.XRoad == nil {
		d.fail("forms.allow", "needs the xroad section, on whose listener those clients call")
	}
	if len(f.Callers) > 0 && shared.EGON == nil {
		d.fail("forms.callers", "needs %s.egon, the listener on which they call", section)
	}
	for i, caller := range f.Callers {
		key := fmt.Sprintf("forms.callers[%d]", i)
		Requester{OVM: caller.OVM, AIS: caller.AIS}.check(d, key)
		if len(caller.Certificates) == 0 {
			d.fail(key+".certificates", "is required: a caller is known by its certificate")
		}
	}
	for i, list := range f.ResidentLists {
		key := fmt.Sprintf("forms.resident_lists[%d]", i)
		checkRange(d, key+".municipality", list.Municipality, 1, 999_999)
		if !databox.IsBoxID(list.DataBox) {
			d.fail(key+".data_box", "a box's id is seven small letters or digits")
		}
	}
}
