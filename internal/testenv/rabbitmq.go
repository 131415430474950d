package testenv

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/harness"
	"github.com/roadside-xroad/roadside/internal/pemfile"
)

// RabbitMQ starts a node for one test alone. Its certificate is Certificate(tb, "broker").
func RabbitMQ(tb testing.TB, definitions []byte) *harness.RabbitMQ {
	tb.Helper()
	Program(tb, harness.RabbitMQServer, "rabbitmq-server")
	certificate := *Certificate(tb, "broker")
	key, err := pemfile.Key(certificate)
	require.NoError(tb, err)
	node, err := harness.StartRabbitMQ(tb.Context(), tb.TempDir(), definitions, append(pemfile.Certificate(certificate), key...))
	require.NoError(tb, err)
	tb.Cleanup(node.Stop)
	return node
}
