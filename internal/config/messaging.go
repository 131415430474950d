package config

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/xroad"
)

// The moments at which a positive AppRec goes out.
const (
	ReceiptsWhenStored    = "stored"
	ReceiptsByApplication = "application"
)

// Messaging configures the AMQP bridge.
type Messaging struct {
	Broker               Broker        `yaml:"broker"`
	Schemas              File          `yaml:"schemas"`
	UnvalidatedContent   []string      `yaml:"unvalidated_content"`
	Own                  []OwnParty    `yaml:"own" reload:"by-service"`
	Peers                []Peer        `yaml:"peers" reload:"by-service"`
	RevocationLists      []File        `yaml:"revocation_lists" reload:"always"`
	Agreements           []File        `yaml:"agreements" reload:"by-service"`
	WithoutAgreement     []string      `yaml:"functions_without_agreement"`
	ReplyQueues          []ReplyQueues `yaml:"reply_queues"`
	Registry             *Registry     `yaml:"registry"`
	Trust                *Trust        `yaml:"trust"`
	NTPServer            string        `yaml:"ntp_server"`
	ClockTolerance       time.Duration `yaml:"clock_tolerance"`
	MaxDocumentMegabytes int           `yaml:"max_document_megabytes"`
	Tick                 time.Duration `yaml:"tick"`
	SendTimeout          time.Duration `yaml:"send_timeout"`
	RetryPause           time.Duration `yaml:"retry_pause"`
	OverdueAfter         time.Duration `yaml:"overdue_after"`
	// EventRetention is how long a settled message keeps its timeline. With 0 that is for ever.
	EventRetention time.Duration `yaml:"event_retention"`
}

func (m *Messaging) setDefaults() {
	*m = Messaging{
		ClockTolerance:       5 * time.Second,
		MaxDocumentMegabytes: 15,
		Tick:                 time.Second,
		SendTimeout:          30 * time.Second,
		RetryPause:           30 * time.Second,
		OverdueAfter:         4 * time.Hour,
	}
}

func (*Messaging) serverOnlyKeys() []string { return []string{"messaging.broker.", "messaging.own["} }

// Broker is the AMQP broker.
type Broker struct {
	Endpoint
	Dialect string `yaml:"dialect"`
}

// ReplyQueues are the further reply queues of a peer, which may be one from the registry.
type ReplyQueues struct {
	HERID  int      `yaml:"her_id"`
	Queues []string `yaml:"queues"`
}

// ReplyQueuesByPeer returns the further reply queues by their bare names.
func (m *Messaging) ReplyQueuesByPeer() map[amqpprofile.HERID][]string {
	byPeer := map[amqpprofile.HERID][]string{}
	for _, entry := range m.ReplyQueues {
		id := amqpprofile.HERID(entry.HERID) //nolint:gosec // check has checked its range.
		for _, queue := range entry.Queues {
			byPeer[id] = append(byPeer[id], amqpprofile.QueueName(queue))
		}
	}
	return byPeer
}

// Party is what own parties and peers have in common.
type Party struct {
	HERID      int                    `yaml:"her_id"`
	Name       string                 `yaml:"name"`
	Queues     amqpprofile.Queues     `yaml:"queues"`
	Protection amqpprofile.Protection `yaml:"protection"`
}

// Profile returns the party without its certificates.
func (p Party) Profile() amqpprofile.Party {
	id := amqpprofile.HERID(p.HERID) //nolint:gosec // checkParties has checked its range.
	return amqpprofile.Party{ID: id, Name: p.Name, Queues: p.Queues.WithDefaults(id), Protection: p.Protection}
}

// OwnParty is a party that this installation acts for.
type OwnParty struct {
	Party
	// FromRegistry takes the party's queues, and the colleagues who share them, from the Address Registry.
	FromRegistry bool             `yaml:"from_registry"`
	Signing      []PrivateKey     `yaml:"signing"`
	Decryption   []PrivateKey     `yaml:"decryption"`
	Functions    []string         `yaml:"functions"`
	Receipts     string           `yaml:"receipts"`
	SyncURL      string           `yaml:"sync_url"`
	Clients      []xroad.ClientID `yaml:"clients"`
	Operators    []xroad.ClientID `yaml:"operators"`
}

func (o *OwnParty) setDefaults() {
	o.Protection = amqpprofile.FullProtection
	o.Receipts = ReceiptsWhenStored
}

// Peer is another party.
type Peer struct {
	Party
	Signing    Certificates `yaml:"signing"`
	Encryption Certificates `yaml:"encryption"`
}

func (p *Peer) setDefaults() { p.Protection = amqpprofile.FullProtection }

func (m *Messaging) check(d *decoder, _ *Config) {
	checkRetention(d, "messaging.event_retention", m.EventRetention)
	m.Broker.check(d)
	m.checkRegistryAndTrust(d)
	m.checkParties(d)
	for i, entry := range m.ReplyQueues {
		checkRange(d, fmt.Sprintf("messaging.reply_queues[%d].her_id", i), entry.HERID, 1, math.MaxInt32)
	}
	checkRange(d, "messaging.max_document_megabytes", m.MaxDocumentMegabytes, 1, 100)
	checkInterval(d, "messaging.tick", m.Tick)
	checkInterval(d, "messaging.send_timeout", m.SendTimeout)
	checkInterval(d, "messaging.retry_pause", m.RetryPause)
	checkInterval(d, "messaging.overdue_after", m.OverdueAfter)
}

func (m *Messaging) checkParties(d *decoder) {
	if len(m.Own) == 0 {
		d.fail("messaging.own", "is required: a list of the parties that this installation acts for")
	}
	listed := map[int]bool{}
	checkHERID := func(key string, id int) {
		checkRange(d, key, id, 1, math.MaxInt32)
		if listed[id] {
			d.fail(key, "is listed twice")
		}
		listed[id] = true
	}
	for i, own := range m.Own {
		key := fmt.Sprintf("messaging.own[%d]", i)
		checkHERID(key+".her_id", own.HERID)
		own.check(d, key)
		if own.FromRegistry && m.Registry == nil {
			d.fail(key+".from_registry", "needs the section messaging.registry")
		}
	}
	for i, peer := range m.Peers {
		key := fmt.Sprintf("messaging.peers[%d]", i)
		checkHERID(key+".her_id", peer.HERID)
		peer.check(d, key)
	}
}

func (p Peer) check(d *decoder, key string) {
	lacksSigning := p.Protection.Signed && len(p.Signing) == 0
	lacksEncryption := p.Protection.Encrypted && len(p.Encryption) == 0
	if lacksSigning || lacksEncryption {
		d.fail(key, "needs the certificates for its protection: signing and encryption, each a list of files")
	}
}

func (o OwnParty) check(d *decoder, key string) {
	checkPrivateKeys(d, key+".signing", o.Signing)
	checkPrivateKeys(d, key+".decryption", o.Decryption)
	if o.Receipts != ReceiptsWhenStored && o.Receipts != ReceiptsByApplication {
		d.fail(key+".receipts", "want stored or application")
	}
	if o.SyncURL != "" {
		checkURL(d, key+".sync_url", o.SyncURL)
	}
	queues := o.Profile().Queues
	names := []string{queues.Async, queues.Sync, queues.SyncReply, queues.Error, queues.DeadLetter}
	slices.Sort(names)
	distinct := slices.Compact(names)
	if len(distinct) < len(names) {
		d.fail(key+".queues", "each of the five needs a name of its own")
	}
}

func checkPrivateKeys(d *decoder, section string, list []PrivateKey) {
	if len(list) == 0 {
		d.fail(section, "is required: a list of keys, such as {certificate, key}")
	}
	for i, private := range list {
		private.check(d, fmt.Sprintf("%s[%d]", section, i))
	}
}

func (b Broker) check(d *decoder) {
	if !slices.Contains([]string{"", "rabbitmq", "rabbitmq-v2", "service-bus"}, b.Dialect) {
		d.fail("messaging.broker.dialect", "want rabbitmq, rabbitmq-v2 or service-bus")
	}
	b.Identity.check(d, "messaging.broker")
	// A missing URL is no mistake here. Only a server needs one, and it reports the lack itself.
	if b.URL != "" && !IsBrokerURL(b.URL) {
		const message = "want amqps://USER:PASSWORD@HOST:PORT/NAMESPACE, " +
			"with the user and the password percent-encoded; amqp is for loopback only"
		d.fail("messaging.broker.url", message)
	}
}

// IsBrokerURL reports whether a URL is one for AMQP over TLS, or for plain AMQP on loopback.
func IsBrokerURL(text string) bool { return isSafeURL(text, "amqps", "amqp") }
