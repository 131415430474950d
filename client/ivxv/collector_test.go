package ivxv

import (
	"crypto/tls"
	"encoding/json"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/xroad"
)

func TestAnOversizedReplyIsCutOff(t *testing.T) {
	t.Parallel()
	certificate := testenv.Certificate(t, "collector")
	serverTLS := &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{*certificate}}
	listener, err := tls.Listen("tcp", "127.0.0.1:0", serverTLS)
	require.NoError(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	oversized := `{"id":0,"result":{"SeqNo":7,"Padding":"` + strings.Repeat("x", maxReplyBytes) + `"}}`
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		_, _ = conn.Read(make([]byte, 1000))
		_, _ = io.WriteString(conn, oversized)
	}()
	clientTLS := xroad.ClientTLSConfig(nil, xroad.Pins{certificate.Leaf})
	source := collector{address: listener.Addr().String(), tls: clientTLS}
	_, err = source.Last(t.Context())
	require.ErrorContains(t, err, "the reply is too large")
}

func TestAReplyOfCountlessRecordsIsRefused(t *testing.T) {
	t.Parallel()
	reply := `{"batchRecords":[` + strings.Repeat("{},", maxReplyItems) + `{}]}`
	require.EqualError(t, json.Unmarshal([]byte(reply), &votesReply{}), "it lists more than 300000 items")
}
