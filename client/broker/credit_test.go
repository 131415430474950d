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

// grantNoCredit speaks just enough AMQP to let one sender attach, and calls attached.
func grantNoCredit(conn net.Conn, attached func()) {
	defer conn.Close()
	read := func(count uint32) []byte {
		data := make([]byte, count)
		_, _ = io.ReadFull(conn, data)
		return data
	}
	readFrame := func() []byte { return read(max(binary.BigEndian.Uint32(read(4)), 4) - 4) }
	write := func(frameType, performative, count byte, fields string) {
		body := append([]byte{2, frameType, 0, 0, 0, 0x53, performative, 0xc0, byte(len(fields) + 1), count}, fields...)
		_, _ = conn.Write(slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(body)+4)), body))
	}
	const sasl, mechanisms, outcome, open, begin, attach, end = 1, 0x40, 0x44, 0x10, 0x11, 0x12, 0x17
	_, _ = conn.Write(read(8))
	write(sasl, mechanisms, 1, "\xa3\x09ANONYMOUS")
	readFrame()
	write(sasl, outcome, 1, "\x50\x00")
	_, _ = conn.Write(read(8))
	readFrame()
	write(0, open, 1, "\xa1\x01b")
	readFrame()
	write(0, begin, 4, "\x60\x00\x00\x43\x52\x64\x52\x64")
	const nameAt = 16
	if frame := readFrame(); len(frame) > nameAt {
		name := string(frame[nameAt : nameAt+2+int(frame[nameAt+1])])
		write(0, attach, 7, name+"\x43\x41\x50\x00\x40\x00\x53\x28\x45\x00\x53\x29\x45")
		attached()
	}
	readFrame()
	write(0, end, 0, "")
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
	b, err := broker.NewAMQP(broker.Config{URL: "amqp://" + listener.Addr().String() + "/NS", Dialect: broker.ServiceBus})
	require.NoError(t, err)
	defer b.Close()
	err = b.Send(ctx, "q", letter(0))
	require.ErrorIs(t, err, context.Canceled)
	require.EqualError(t, err, "send to q: the broker has not taken it in time: context canceled")
}
