package testenv

import (
	"os"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/testenv/harness"
)

var rabbitMQ struct {
	sync.Mutex
	node *harness.RabbitMQ
}

// RabbitMQ returns the node that the package's tests share, since one takes many seconds to boot. It has the first
// caller's definitions, and the certificate Certificate(tb, "broker"). The package needs [Main].
func RabbitMQ(tb testing.TB, definitions []byte) *harness.RabbitMQ {
	tb.Helper()
	Program(tb, harness.RabbitMQServer(), "rabbitmq-server")
	rabbitMQ.Lock()
	defer rabbitMQ.Unlock()
	if rabbitMQ.node != nil {
		return rabbitMQ.node
	}
	certificate := *Certificate(tb, "broker")
	key, err := pemfile.Key(certificate)
	require.NoError(tb, err)
	dir, err := os.MkdirTemp("", "roadside-rabbitmq-") //nolint:usetesting // It outlives the test.
	require.NoError(tb, err)
	AtExit(func() { _ = os.RemoveAll(dir) })
	certificateAndKey := append(pemfile.Certificate(certificate), key...)
	node, err := harness.StartRabbitMQ(tb.Context(), dir, definitions, certificateAndKey)
	require.NoError(tb, err)
	AtExit(node.Stop)
	rabbitMQ.node = node
	return node
}
