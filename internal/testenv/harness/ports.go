package harness

import (
	"context"
	"errors"
	"net"
	"os"
	"strconv"
	"sync"
	"syscall"
)

// Ports come from below the ephemeral range, or an outgoing connection could
// take one while its server restarts. Each process starts elsewhere in it.
const (
	firstPort       = 12000
	portCount       = 20000
	portsPerProcess = 400
)

// ports holds the reservations of this process. A port is reserved by a UDP socket of the same number, which
// is in no TCP server's way, which every other process sees, and which the system frees when this one ends.
var ports struct {
	sync.Mutex
	tried        int
	reservations []net.PacketConn
}

// FreeAddress returns a loopback address that nothing listens on. No other call gives the same one, in this process
// or in another, so it stays free until its server has started, and while that restarts.
func FreeAddress() (string, error) {
	ports.Lock()
	defer ports.Unlock()
	for range portCount {
		ports.tried++
		port := firstPort + (os.Getpid()*portsPerProcess+ports.tried)%portCount
		address := net.JoinHostPort("127.0.0.1", strconv.Itoa(port))
		if reserve(address) {
			return address, nil
		}
	}
	return "", errors.New("no loopback port is free")
}

func reserve(address string) bool {
	var binder net.ListenConfig
	reservation, err := binder.ListenPacket(context.Background(), "udp", address)
	if err != nil {
		return false
	}
	ports.reservations = append(ports.reservations, reservation)
	// A child that is being started would inherit the trial listener for a moment, and keep the server out.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	listener, err := binder.Listen(context.Background(), "tcp", address)
	return err == nil && listener.Close() == nil
}
