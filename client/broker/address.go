package broker

import (
	"errors"
	"net/url"
	"strings"
)

// Dialect is how a broker writes addresses.
type Dialect string

// The dialects.
const (
	RabbitMQ   Dialect = "rabbitmq"
	RabbitMQv2 Dialect = "rabbitmq-v2"
	ServiceBus Dialect = "service-bus"
)

// Addresses turns queue names into link addresses.
type Addresses struct {
	Dialect Dialect
	// Namespace is RabbitMQ's exchange, or Service Bus's prefix. It may be empty.
	Namespace string
}

// NamespaceOf returns the path of a broker's URL, which is a namespace and not a virtual host.
func NamespaceOf(brokerURL string) (string, error) {
	parsed, err := url.Parse(brokerURL)
	if err != nil {
		// The error is not passed on, since its text has the password.
		return "", errors.New("the broker's URL cannot be read; percent-encode the user and the password")
	}
	return strings.Trim(parsed.Path, "/"), nil
}

// Source returns the address to receive from.
func (a Addresses) Source(queue string) string {
	switch a.Dialect {
	case RabbitMQv2:
		return "/queues/" + escape(queue)
	case ServiceBus:
		return strings.TrimPrefix(a.Namespace+"/"+queue, "/")
	}
	// With a bare name, RabbitMQ would create a queue that is missing.
	return "/amq/queue/" + queue
}

// Target returns the address to send to.
func (a Addresses) Target(queue string) string {
	switch {
	case a.Namespace == "" || a.Dialect == ServiceBus:
		return a.Source(queue)
	case a.Dialect == RabbitMQv2:
		return "/exchanges/" + escape(a.Namespace) + "/" + escape(queue)
	}
	return "/exchange/" + a.Namespace + "/" + queue
}

// escape percent-encodes every reserved character, which [url.PathEscape] does not.
func escape(segment string) string {
	return strings.ReplaceAll(url.QueryEscape(segment), "+", "%20")
}
