package broker_test

import (
	"context"
	"encoding/binary"
	"io"
	"net"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/broker"
)

// The frame types and the performatives of AMQP 1.0.
const (
	amqpFrame = 0
	saslFrame = 1

	amqpOpen       = 0x10
	amqpBegin      = 0x11
	amqpAttach     = 0x12
	amqpEnd        = 0x17
	saslMechanisms = 0x40
	saslOutcome    = 0x44
)

// grantNoCredit speaks just enough AMQP to let one sender attach, and calls attached.
func grantNoCredit(conn net.Conn, attached func()) {
	defer conn.Close()
	read := func(count uint32) []byte {
		data := make([]byte, count)
		_, _ = io.ReadFull(conn, data)
		return data
	}
	readFrame := func() []byte {
		const sizeBytes = 4
		size := binary.BigEndian.Uint32(read(sizeBytes))
		return read(max(size, sizeBytes) - sizeBytes)
	}
	// write sends a frame whose performative has count fields, which are already encoded.
	write := func(frameType, performative, count byte, fields string) {
		body := []byte{2, frameType, 0, 0, 0, 0x53, performative, 0xc0, byte(len(fields) + 1), count}
		body = append(body, fields...)
		size := binary.BigEndian.AppendUint32(nil, uint32(len(body)+4))
		_, _ = conn.Write(slices.Concat(size, body))
	}
	echoProtocolHeader := func() { _, _ = conn.Write(read(8)) }

	echoProtocolHeader()
	write(saslFrame, saslMechanisms, 1, "\xa3\x09ANONYMOUS")
	readFrame()
	write(saslFrame, saslOutcome, 1, "\x50\x00")
	echoProtocolHeader()
	readFrame()
	write(amqpFrame, amqpOpen, 1, "\xa1\x01b")
	readFrame()
	write(amqpFrame, amqpBegin, 4, "\x60\x00\x00\x43\x52\x64\x52\x64")
	// The answer to an attach must repeat the link's name.
	const nameAt = 16
	if frame := readFrame(); len(frame) > nameAt {
		name := string(frame[nameAt : nameAt+2+int(frame[nameAt+1])])
		write(amqpFrame, amqpAttach, 7, name+"\x43\x41\x50\x00\x40\x00\x53\x28\x45\x00\x53\x29\x45")
		attached()
	}
	readFrame()
	write(amqpFrame, amqpEnd, 0, "")
	readFrame()
}

func TestWaitingInVainForCreditIsATimeOut(t *testing.T) {
	t.Parallel()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		if conn, err := listener.Accept(); err == nil {
			grantNoCredit(conn, func() { time.AfterFunc(300*time.Millisecond, cancel) })
		}
	}()
	address := "amqp://" + listener.Addr().String() + "/NS"
	b, err := broker.NewAMQP(broker.Config{URL: address, Dialect: broker.ServiceBus})
	require.NoError(t, err)
	defer b.Close()
	err = b.Send(ctx, "q", letter(0))
	require.ErrorIs(t, err, context.Canceled)
	require.EqualError(t, err, "send to q: the broker has not taken it in time: context canceled")
}
