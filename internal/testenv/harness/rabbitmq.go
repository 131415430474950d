package harness

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

// RabbitMQServer returns the script that runs a node as any user: the one in ROADSIDE_RABBITMQ, or else Debian's.
// scripts/install-rabbitmq-4 prints such a path.
func RabbitMQServer() string {
	return cmp.Or(os.Getenv("ROADSIDE_RABBITMQ"), "/usr/lib/rabbitmq/bin/rabbitmq-server")
}

// RabbitMQ is a private node on loopback ports, with the users app and party.
type RabbitMQ struct {
	// Address is for plain AMQP, and TLSAddress for AMQP over TLS.
	Address, TLSAddress string
	dir                 string
	env                 []string
	epmd, node          *Process
}

// rabbitMQUser is the beginning of a definitions file, with the users. Like a party on the health network, the user
// party may read only its own queues, which are those of the HER-id 1.
const rabbitMQUser = `{"users": [
	{"name": "app", "password": "p@ss/word", "tags": ""},
	{"name": "party", "password": "p@ss/word", "tags": ""}],
"permissions": [
	{"user": "app", "vhost": "/", "configure": ".*", "write": ".*", "read": ".*"},
	{"user": "party", "vhost": "/", "configure": "^$", "write": ".*", "read": "^1_"}],`

// rabbitMQSettings give RabbitMQ 3 the limit on a message's size that RabbitMQ 4 has by default.
const rabbitMQSettings = `listeners.tcp.1 = %[1]s
listeners.ssl.1 = %[2]s
ssl_options.certfile = %[3]s
ssl_options.keyfile = %[3]s
ssl_options.verify = verify_none
distribution.listener.interface = 127.0.0.1
max_message_size = 16777216
load_definitions = %[4]s
`

// StartRabbitMQ starts a node in an empty folder. The definitions must have no users, and certificateAndKey is PEM.
func StartRabbitMQ(ctx context.Context, dir string, definitions, certificateAndKey []byte) (*RabbitMQ, error) {
	return StartRabbitMQWith(ctx, dir, func(r *RabbitMQ) map[string][]byte {
		settings := fmt.Appendf(nil, rabbitMQSettings,
			r.Address, r.TLSAddress, r.path("tls.pem"), r.path("definitions.json"))
		return map[string][]byte{
			"plugins":          []byte("[rabbitmq_amqp1_0]."),
			"rabbitmq.conf":    settings,
			"tls.pem":          certificateAndKey,
			"definitions.json": bytes.Replace(definitions, []byte("{"), []byte(rabbitMQUser), 1),
		}
	})
}

// StartRabbitMQWith starts a node from the caller's files, by name. They must include
// "plugins", and a "rabbitmq.conf" that listens on the node's TLSAddress.
func StartRabbitMQWith(ctx context.Context, dir string, files func(*RabbitMQ) map[string][]byte) (*RabbitMQ, error) {
	r := &RabbitMQ{dir: dir}
	var epmdAddress, distributionAddress string
	for _, address := range []*string{&r.Address, &r.TLSAddress, &epmdAddress, &distributionAddress} {
		free, err := FreeAddress()
		if err != nil {
			return nil, err
		}
		*address = free
	}
	r.env = r.environment(portOf(epmdAddress), portOf(distributionAddress))
	for name, content := range files(r) {
		if err := os.WriteFile(r.path(name), content, 0o600); err != nil {
			return nil, err
		}
	}
	epmd, err := Start(r.path("epmd.log"), "epmd", "-address", "127.0.0.1", "-port", portOf(epmdAddress))
	if err != nil {
		return nil, err
	}
	r.epmd = epmd
	if err := r.Restart(ctx); err != nil {
		r.Stop()
		return nil, err
	}
	return r, nil
}

// environment keeps the node's files in its folder, and its ports on loopback.
func (r *RabbitMQ) environment(epmdPort, distributionPort string) []string {
	return []string{
		"HOME=" + r.dir,
		"ERL_EPMD_ADDRESS=127.0.0.1",
		"ERL_EPMD_PORT=" + epmdPort,
		"ERL_CRASH_DUMP=" + r.path("crash.dump"),
		"ERL_AFLAGS=-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}",
		"RABBITMQ_NODENAME=test@localhost",
		"RABBITMQ_DIST_PORT=" + distributionPort,
		"RABBITMQ_CONF_ENV_FILE=" + r.path("none"),
		"RABBITMQ_CONFIG_FILE=" + r.path("rabbitmq.conf"),
		"RABBITMQ_ENABLED_PLUGINS_FILE=" + r.path("plugins"),
		"RABBITMQ_MNESIA_BASE=" + r.path("data"),
		"RABBITMQ_LOG_BASE=" + r.path("log"),
		// By default Erlang sizes its tables for a million processes, and spins on the cores that the tests need.
		"RABBITMQ_SERVER_ERL_ARGS=+P 32768 +t 400000 +Q 1024 +sbwt none +sbwtdcpu none +sbwtdio none",
		// This makes the start script replace itself with the node, so that a signal reaches the node.
		"RUNNING_UNDER_SYSTEMD=true",
	}
}

func (r *RabbitMQ) path(name string) string { return filepath.Join(r.dir, name) }

func portOf(address string) string {
	_, port, _ := net.SplitHostPort(address) // FreeAddress gives only well-formed addresses.
	return port
}

// URL returns the address with the login and a namespace.
func (r *RabbitMQ) URL(namespace string) string {
	return "amqp://app:p%40ss%2Fword@" + r.Address + "/" + namespace
}

// Restart kills the node, if it runs, and starts it on the same data.
func (r *RabbitMQ) Restart(ctx context.Context) (err error) {
	if r.node != nil {
		r.node.Kill()
	}
	if _, err := exec.LookPath(RabbitMQServer()); err != nil {
		return err
	}
	if r.node, err = Start(r.path("node.log"), "env", append(r.env, RabbitMQServer())...); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, 3*time.Minute)
	defer cancel()
	for backoff.Sleep(ctx, 100*time.Millisecond) && !r.node.Exited() {
		if conn, err := new(net.Dialer).DialContext(ctx, "tcp", r.TLSAddress); err == nil {
			return conn.Close()
		}
	}
	return fmt.Errorf("RabbitMQ does not start: %s", r.node.tail())
}

// Log returns what the node has logged so far.
func (r *RabbitMQ) Log() string {
	log, _ := os.ReadFile(r.path("log/test@localhost.log")) // A node that has logged nothing has no file.
	return string(log)
}

// Stop ends the node.
func (r *RabbitMQ) Stop() {
	for _, process := range []*Process{r.node, r.epmd} {
		if process != nil {
			process.Kill()
		}
	}
}
