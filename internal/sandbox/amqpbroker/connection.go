package amqpbroker

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"net"
	"slices"
	"sync"
	"time"
)

// The descriptors of the performatives and of their parts, from sections 2.7, 3.4, 3.5 and 5.3 of AMQP 1.0.
const (
	openFrame        = 0x10
	beginFrame       = 0x11
	attachFrame      = 0x12
	flowFrame        = 0x13
	transferFrame    = 0x14
	dispositionFrame = 0x15
	detachFrame      = 0x16
	endFrame         = 0x17
	closeFrame       = 0x18
	errorPart        = 0x1d
	acceptedState    = 0x24
	rejectedState    = 0x25
	sourcePart       = 0x28
	targetPart       = 0x29
	mechanismsFrame  = 0x40
	outcomeFrame     = 0x44
)

const (
	saslHeader = "AMQP\x03\x01\x00\x00"
	amqpHeader = "AMQP\x00\x01\x00\x00"

	amqpFrameType = 0
	saslFrameType = 1

	frameHeaderBytes = 8
	minFrameBytes    = 512
	maxFrameBytes    = 64 << 10

	// heartbeatInterval is well below the minute after which Roadside gives a silent broker up.
	heartbeatInterval = 5 * time.Second
)

type frame struct {
	channel      uint16
	performative value
	payload      []byte
}

type connection struct {
	broker *Broker
	socket net.Conn
	// hasOutput wakes the writer.
	hasOutput chan struct{}

	// The broker's lock guards the rest.
	output     net.Buffers
	frameBytes int
	sessions   map[uint16]*session
}

func newConnection(b *Broker, socket net.Conn) *connection {
	return &connection{
		broker:     b,
		socket:     socket,
		hasOutput:  make(chan struct{}, 1),
		frameBytes: minFrameBytes,
		sessions:   map[uint16]*session{},
	}
}

// serve ends the connection at the first thing that it does not understand.
func (c *connection) serve(ctx context.Context) {
	var writing sync.WaitGroup
	defer writing.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = c.socket.Close() })
	if c.greet() != nil {
		return
	}
	writing.Go(func() { c.keepWriting(ctx) })
	for {
		received, err := c.readFrame()
		c.broker.mu.Lock()
		if err == nil {
			err = c.handle(received)
		}
		if err != nil {
			c.endSessions()
		}
		c.broker.mu.Unlock()
		if err != nil {
			return
		}
	}
}

// greet exchanges the protocol headers, and takes any login between them.
func (c *connection) greet() error {
	if err := c.exchangeHeader(saslHeader); err != nil {
		return err
	}
	mechanisms := composite(mechanismsFrame, symbols("PLAIN", "ANONYMOUS"))
	if _, err := c.socket.Write(encodeFrame(saslFrameType, 0, mechanisms)); err != nil {
		return err
	}
	if _, err := c.readFrame(); err != nil {
		return err
	}
	const loggedIn = 0
	if _, err := c.socket.Write(encodeFrame(saslFrameType, 0, composite(outcomeFrame, ubyte(loggedIn)))); err != nil {
		return err
	}
	return c.exchangeHeader(amqpHeader)
}

// exchangeHeader answers a wrong header too, which is how a client learns what is spoken here.
func (c *connection) exchangeHeader(wanted string) error {
	header := make([]byte, len(wanted))
	if _, err := io.ReadFull(c.socket, header); err != nil {
		return err
	}
	_, err := io.WriteString(c.socket, wanted)
	if string(header) != wanted {
		return errors.New("the client speaks another protocol")
	}
	return err
}

// readFrame skips the empty frames by which a client shows that it is alive.
func (c *connection) readFrame() (frame, error) {
	for {
		header := make([]byte, frameHeaderBytes)
		if _, err := io.ReadFull(c.socket, header); err != nil {
			return frame{}, err
		}
		size := binary.BigEndian.Uint32(header)
		offset := 4 * uint32(header[4])
		if size > maxFrameBytes || offset < frameHeaderBytes || offset > size {
			return frame{}, errMalformed
		}
		rest := make([]byte, size-frameHeaderBytes)
		if _, err := io.ReadFull(c.socket, rest); err != nil {
			return frame{}, err
		}
		if body := rest[offset-frameHeaderBytes:]; len(body) > 0 {
			performative, payload, err := readValue(body)
			channel := binary.BigEndian.Uint16(header[6:])
			return frame{channel: channel, performative: performative, payload: payload}, err
		}
	}
}

func encodeFrame(frameType byte, channel uint16, body []byte) []byte {
	header := append(appendCount(nil, frameHeaderBytes+len(body)), frameHeaderBytes/4, frameType)
	return slices.Concat(binary.BigEndian.AppendUint16(header, channel), body)
}

func (c *connection) send(channel uint16, body []byte) {
	c.output = append(c.output, encodeFrame(amqpFrameType, channel, body))
	select {
	case c.hasOutput <- struct{}{}:
	default:
	}
}

func (c *connection) keepWriting(ctx context.Context) {
	for {
		output := net.Buffers{encodeFrame(amqpFrameType, 0, nil)}
		select {
		case <-ctx.Done():
			return
		case <-time.After(heartbeatInterval):
		case <-c.hasOutput:
			c.broker.mu.Lock()
			output = c.output
			c.output = nil
			c.broker.mu.Unlock()
		}
		if _, err := output.WriteTo(c.socket); err != nil {
			return
		}
	}
}

func (c *connection) handle(received frame) error {
	switch received.performative.descriptor {
	case openFrame:
		c.frameBytes = maxFrameBytes
		if theirs := received.performative.field(2); !theirs.isNull() {
			c.frameBytes = int(max(minFrameBytes, min(maxFrameBytes, theirs.number())))
		}
		c.send(0, composite(openFrame, text("roadside sandbox"), null, uint4(maxFrameBytes), ushort(math.MaxUint8)))
		return nil
	case closeFrame:
		c.endSessions()
		c.send(0, composite(closeFrame))
		return nil
	case beginFrame:
		if c.sessions[received.channel] != nil {
			return errMalformed
		}
		c.sessions[received.channel] = beginSession(c, received)
		return nil
	}
	addressed := c.sessions[received.channel]
	if addressed == nil {
		return errMalformed
	}
	return addressed.handle(received)
}

func (c *connection) endSessions() {
	// No link may take what another of this connection puts back.
	for _, s := range c.sessions {
		s.withdrawCredit()
	}
	for _, s := range c.sessions {
		s.end()
	}
}
