package harness

import (
	"context"
	"errors"
	"net"
	"os"
	"strconv"
	"sync/atomic"
)

// Ports come from below the ephemeral range, or an outgoing connection could
// take one while its server restarts. Each process starts elsewhere in it.
const (
	firstPort       = 12000
	portCount       = 20000
	portsPerProcess = 400
)

var portsGiven atomic.Int64

// FreeAddress returns a loopback address that nothing listens on.
func FreeAddress() (string, error) {
	for range portCount {
		port := firstPort + (os.Getpid()*portsPerProcess+int(portsGiven.Add(1)))%portCount
		address := net.JoinHostPort("127.0.0.1", strconv.Itoa(port))
		if listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", address); err == nil {
			return address, listener.Close()
		}
	}
	return "", errors.New("no loopback port is free")
}
