package broker

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/url"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/Azure/go-amqp"
)

const (
	// usualSessions is what RabbitMQ 4 allows to a connection by default.
	usualSessions = 64
	// spareSessions are left unused, since the library frees a channel a moment after its session has ended.
	spareSessions = 2
)

// connection is one AMQP connection of a [pool], whose lock guards the counts.
type connection struct {
	*amqp.Conn
	socket net.Conn
	// rabbitMQ is the major version of a RabbitMQ, and 0 for any other broker.
	rabbitMQ int
	// sessions counts those in use, of which there may be room.
	sessions, room int
	// ending counts the sessions that are being closed.
	ending         int
	sessionEndedAt time.Time
	// retired is true if the connection takes no new session, and is closed with its last one.
	retired bool
}

// dial opens the socket itself, so that it can be closed whatever the library does.
func dial(ctx context.Context, config Config) (*connection, error) {
	address, _ := url.Parse(config.URL) // NewAMQP has checked the URL.
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	socket, err := dialSocket(ctx, address, config.TLS)
	if err != nil {
		return nil, fmt.Errorf("connect to the broker at %s: %w", address.Host, err)
	}
	stopWatching := context.AfterFunc(ctx, func() { _ = socket.Close() })
	options := &amqp.ConnOptions{HostName: address.Hostname(), SASLType: login(address.User, config.TLS)}
	conn, err := amqp.NewConn(ctx, socket, options)
	if !stopWatching() {
		err = ctx.Err()
	}
	if err != nil {
		_ = socket.Close()
		return nil, fmt.Errorf("connect to the broker at %s: %w", address.Host, err)
	}
	return &connection{Conn: conn, socket: socket, rabbitMQ: rabbitMQVersion(conn), room: sessionRoom(conn)}, nil
}

func dialSocket(ctx context.Context, address *url.URL, security *tls.Config) (net.Conn, error) {
	at := func(defaultPort string) string {
		return net.JoinHostPort(address.Hostname(), cmp.Or(address.Port(), defaultPort))
	}
	switch address.Scheme {
	case "amqp":
		return new(net.Dialer).DialContext(ctx, "tcp", at("5672"))
	case "amqps", "amqp+ssl":
		dialer := tls.Dialer{Config: security}
		return dialer.DialContext(ctx, "tcp", at("5671"))
	default:
		return nil, fmt.Errorf("the scheme %q is neither amqps nor amqp", address.Scheme)
	}
}

// login prefers the URL's user to the TLS certificate, and is anonymous without either.
func login(user *url.Userinfo, security *tls.Config) amqp.SASLType {
	if user != nil {
		password, _ := user.Password()
		return amqp.SASLTypePlain(user.Username(), password)
	}
	if security != nil && len(security.Certificates) > 0 {
		return amqp.SASLTypeExternal("")
	}
	return amqp.SASLTypeAnonymous()
}

func rabbitMQVersion(conn *amqp.Conn) int {
	if text(conn.Properties()["product"]) != "RabbitMQ" {
		return 0
	}
	major, _, _ := strings.Cut(text(conn.Properties()["version"]), ".")
	version, _ := strconv.Atoi(major) // One that cannot be read counts as another broker.
	return version
}

// sessionRoom returns how many sessions may be begun, by the channel-max that the broker has announced.
// The library closes the whole connection at that limit, or deadlocks, but keeps the figure in an unexported field.
func sessionRoom(conn *amqp.Conn) int {
	allowed := usualSessions
	if field := reflect.ValueOf(conn).Elem().FieldByName("channelMax"); field.Kind() == reflect.Uint16 {
		allowed = int(uint16(field.Uint())) + 1 //nolint:gosec // The field is a uint16.
	}
	return max(1, allowed-spareSessions)
}

// isModern reports whether the broker gives every message an outcome. RabbitMQ 3 instead drops
// a message for a missing queue, and ends the connection over one that it does not take.
func (c *connection) isModern(configured Dialect) bool {
	if c.rabbitMQ == 0 {
		return configured == RabbitMQv2 || configured == ServiceBus
	}
	return c.rabbitMQ >= 4
}

func (c *connection) isResting() bool {
	return c.rabbitMQ >= 4 && (c.ending > 0 || time.Since(c.sessionEndedAt) < channelRest)
}

func (c *connection) hasRoom() bool { return !c.retired && c.sessions < c.room && !c.isResting() }

func (c *connection) isOpen() bool {
	select {
	case <-c.Done():
		return false
	default:
		return true
	}
}

// shut closes the connection, and waits for that no longer than closeTimeout.
func (c *connection) shut() {
	go c.Close()
	select {
	case <-c.Done():
	case <-time.After(closeTimeout):
		go c.socket.Close() // Closing TLS writes to the socket, which can block too.
	}
}
