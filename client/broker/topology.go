package broker

import (
	"slices"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// DeliveryLimit is how often a message is read without success before it is a dead letter.
const DeliveryLimit = 10

// virtualHostName is RabbitMQ's default virtual host.
const virtualHostName = "/"

// queueLayout describes a queue that the parties need.
type queueLayout struct {
	name string
	// deadLetter is the queue that rejected messages go to, if any.
	deadLetter  string
	synchronous bool
}

// layout lists each queue once, although parties may share them.
func layout(parties []amqpprofile.Queues) (queues []queueLayout) {
	add := func(queue queueLayout) {
		if !slices.ContainsFunc(queues, func(q queueLayout) bool { return q.name == queue.name }) {
			queues = append(queues, queue)
		}
	}
	for _, party := range parties {
		add(queueLayout{name: party.Async, deadLetter: party.DeadLetter})
		add(queueLayout{name: party.Error, deadLetter: party.DeadLetter})
		add(queueLayout{name: party.DeadLetter})
		for _, name := range append([]string{party.Sync, party.SyncReply}, party.MoreReplies...) {
			add(queueLayout{name: name, synchronous: true})
		}
	}
	return queues
}

// Definitions are what RabbitMQ imports, as JSON. They have no users.
type Definitions struct {
	VirtualHosts []virtualHost `json:"vhosts"`
	Exchanges    []resource    `json:"exchanges"`
	Queues       []resource    `json:"queues"`
	Bindings     []binding     `json:"bindings"`
}

type virtualHost struct {
	Name string `json:"name"`
}

type resource struct {
	Name       string    `json:"name"`
	Host       string    `json:"vhost"`
	Type       string    `json:"type,omitempty"`
	Durable    bool      `json:"durable"`
	AutoDelete bool      `json:"auto_delete"`
	Arguments  arguments `json:"arguments"`
}

type arguments struct {
	QueueType            string  `json:"x-queue-type,omitempty"`
	DeliveryLimit        int     `json:"x-delivery-limit,omitempty"`
	DeadLetterExchange   *string `json:"x-dead-letter-exchange,omitempty"`
	DeadLetterRoutingKey string  `json:"x-dead-letter-routing-key,omitempty"`
	MessageTTL           int64   `json:"x-message-ttl,omitempty"`
}

type binding struct {
	Source          string    `json:"source"`
	Host            string    `json:"vhost"`
	Destination     string    `json:"destination"`
	DestinationType string    `json:"destination_type"`
	RoutingKey      string    `json:"routing_key"`
	Arguments       arguments `json:"arguments"`
}

// Topology returns RabbitMQ's definitions of the parties' queues. A namespace becomes an exchange that routes to them.
func Topology(namespace string, parties ...amqpprofile.Queues) Definitions {
	d := Definitions{
		VirtualHosts: []virtualHost{{Name: virtualHostName}},
		Exchanges:    []resource{},
		Bindings:     []binding{},
	}
	queues := layout(parties)
	for _, queue := range queues {
		d.Queues = append(d.Queues, queue.definition(namespace))
	}
	if namespace == "" {
		return d
	}
	d.Exchanges = append(d.Exchanges, resource{Name: namespace, Host: virtualHostName, Type: "direct", Durable: true})
	for _, queue := range queues {
		d.Bindings = append(d.Bindings, binding{
			Source:          namespace,
			Host:            virtualHostName,
			Destination:     queue.name,
			DestinationType: "queue",
			RoutingKey:      queue.name,
		})
	}
	return d
}

// definition makes a quorum queue of one that has dead letters, since only those count deliveries.
// The dead-letter queue itself is a classic one: a quorum queue would drop what is read too often.
func (q queueLayout) definition(namespace string) resource {
	defined := resource{Name: q.name, Host: virtualHostName, Durable: true}
	switch {
	case q.synchronous:
		defined.Arguments.MessageTTL = amqpprofile.SyncTTL.Milliseconds()
	case q.deadLetter != "":
		defined.Arguments = arguments{
			QueueType:            "quorum",
			DeliveryLimit:        DeliveryLimit,
			DeadLetterExchange:   &namespace,
			DeadLetterRoutingKey: q.deadLetter,
		}
	}
	return defined
}
