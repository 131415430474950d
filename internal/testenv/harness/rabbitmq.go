package harness

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"github.com/roadside-xroad/roadside/internal/backoff"
)

// RabbitMQServer is where Debian has the script that runs a node as any user.
const RabbitMQServer = "/usr/lib/rabbitmq/bin/rabbitmq-server"

// RabbitMQ is a private node on loopback ports, with the user app.
type RabbitMQ struct {
	// Address is for plain AMQP, and TLSAddress for AMQP over TLS.
	Address, TLSAddress string
	dir                 string
	env                 []string
	epmd, node          *Process
}

const rabbitMQUser = `{"users": [{"name": "app", "password": "p@ss/word", "tags": ""}],
"permissions": [{"user": "app", "vhost": "/", "configure": ".*", "write": ".*", "read": ".*"}],`

// StartRabbitMQ starts a node in an empty folder, from definitions without users, with a certificate and its key in PEM.
func StartRabbitMQ(ctx context.Context, dir string, definitions, certificateAndKey []byte) (*RabbitMQ, error) {
	return StartRabbitMQWith(ctx, dir, func(r *RabbitMQ) map[string][]byte {
		settings := fmt.Sprintf("listeners.tcp.1 = %s\nlisteners.ssl.1 = %s\nssl_options.certfile = %s\nssl_options.keyfile = %[3]s\nssl_options.verify = verify_none\n"+
			"distribution.listener.interface = 127.0.0.1\namqp1_0.default_user = none\nload_definitions = %s\n",
			r.Address, r.TLSAddress, filepath.Join(dir, "tls.pem"), filepath.Join(dir, "definitions.json"))
		return map[string][]byte{
			"plugins": []byte("[rabbitmq_amqp1_0]."), "rabbitmq.conf": []byte(settings), "tls.pem": certificateAndKey,
			"definitions.json": bytes.Replace(definitions, []byte("{"), []byte(rabbitMQUser), 1),
		}
	})
}

// StartRabbitMQWith starts a node from the caller's files, by name. They must include
// "plugins", and a "rabbitmq.conf" that listens on the node's TLSAddress.
func StartRabbitMQWith(ctx context.Context, dir string, files func(*RabbitMQ) map[string][]byte) (r *RabbitMQ, err error) {
	var addresses [4]string
	var ports [4]string
	for i := 0; i < len(addresses) && err == nil; i++ {
		addresses[i], err = FreeAddress()
		_, ports[i], _ = net.SplitHostPort(addresses[i])
	}
	in := func(name string) string { return filepath.Join(dir, name) }
	r = &RabbitMQ{Address: addresses[0], TLSAddress: addresses[1], dir: dir, env: []string{
		"HOME=" + dir, "ERL_EPMD_ADDRESS=127.0.0.1", "ERL_EPMD_PORT=" + ports[2], "ERL_CRASH_DUMP=" + in("crash.dump"),
		"ERL_AFLAGS=-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}", "RABBITMQ_NODENAME=test@localhost", "RABBITMQ_DIST_PORT=" + ports[3],
		"RABBITMQ_CONF_ENV_FILE=" + in("none"), "RABBITMQ_CONFIG_FILE=" + in("rabbitmq.conf"), "RABBITMQ_ENABLED_PLUGINS_FILE=" + in("plugins"),
		"RABBITMQ_MNESIA_BASE=" + in("data"), "RABBITMQ_LOG_BASE=" + in("log"),
		// By default its tables are sized for a million processes, and its schedulers are bound to cores that the tests need.
		"RABBITMQ_SERVER_ERL_ARGS=+P 32768 +t 400000 +Q 1024 +sbwt none +sbwtdcpu none +sbwtdio none",
		"RUNNING_UNDER_SYSTEMD=true", // The script is to become the node, so that a signal reaches that.
	}}
	for name, content := range files(r) {
		err = errors.Join(err, os.WriteFile(in(name), content, 0o600))
	}
	if err == nil {
		r.epmd, err = Start(in("epmd.log"), "epmd", "-address", "127.0.0.1", "-port", ports[2])
	}
	if err == nil {
		err = r.Restart(ctx)
	}
	if err != nil {
		r.Stop()
	}
	return r, err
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
	if _, err := exec.LookPath(RabbitMQServer); err != nil {
		return err
	}
	if r.node, err = Start(filepath.Join(r.dir, "node.log"), "env", append(r.env, RabbitMQServer)...); err != nil {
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

// Stop ends the node.
func (r *RabbitMQ) Stop() {
	for _, process := range []*Process{r.node, r.epmd} {
		if process != nil {
			process.Kill()
		}
	}
}
