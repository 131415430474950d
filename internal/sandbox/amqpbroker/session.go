package amqpbroker

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"
)

const (
	// unlimited is a window or a credit that no trial uses up.
	unlimited = math.MaxInt32
	// maxMessageBytes is above the largest document that a configuration can allow.
	maxMessageBytes = 128 << 20
	// transferBytes is room for a transfer's performative in its frame.
	transferBytes = 64
)

// session answers on the client's own channel, and its links under the client's own handles.
// A performative's fields go by position, in the order of section 2.7 of AMQP 1.0.
type session struct {
	connection *connection
	channel    uint16
	links      map[uint32]*link
	// nextIncoming and nextOutgoing number the transfer frames, and nextDelivery the messages that go out.
	nextIncoming, nextOutgoing, nextDelivery uint32
}

type link struct {
	session *session
	handle  uint32
	// queue is nil if the link was refused.
	queue *queue

	// These are a reading client's.
	delivered uint32
	credit    int32
	unsettled map[uint32]message

	// These are a sending client's, for a message that takes several frames.
	arrivingID uint32
	arriving   []byte
}

func beginSession(c *connection, begin frame) *session {
	s := &session{
		connection:   c,
		channel:      begin.channel,
		links:        map[uint32]*link{},
		nextIncoming: begin.performative.field(1).number(),
	}
	s.send(beginFrame, ushort(s.channel), uint4(s.nextOutgoing), uint4(unlimited), uint4(unlimited))
	return s
}

func (s *session) send(performative byte, fields ...encoded) {
	s.connection.send(s.channel, composite(performative, fields...))
}

func (s *session) handle(received frame) error {
	fields := received.performative
	switch fields.descriptor {
	case attachFrame:
		return s.attach(fields)
	case flowFrame:
		s.grantCredit(fields)
	case transferFrame:
		return s.receive(fields, received.payload)
	case dispositionFrame:
		s.settle(fields)
	case detachFrame:
		s.detach(fields)
	case endFrame:
		s.withdrawCredit()
		s.end()
		s.send(endFrame)
	default:
		return errMalformed
	}
	return nil
}

func (s *session) attach(attach value) error {
	name := attach.field(0).text()
	handle := attach.field(1).number()
	clientReads := attach.field(2).isTrue()
	address := attach.field(6).field(0).text()
	if clientReads {
		address = attach.field(5).field(0).text()
	}
	if s.links[handle] != nil {
		return errMalformed
	}
	l := &link{session: s, handle: handle, queue: s.connection.broker.find(address), unsettled: map[uint32]message{}}
	s.links[handle] = l
	answer := func(source, target encoded) {
		const sendsUnsettled, settlesFirst = 0, 0
		s.send(attachFrame, text(name), uint4(handle), boolean(!clientReads),
			ubyte(sendsUnsettled), ubyte(settlesFirst), source, target, null, null, uint4(l.delivered))
	}
	switch {
	case l.queue == nil:
		answer(null, null)
		reason := text("the stand-in has queues only for the parties in the sandbox's file")
		s.send(detachFrame, uint4(handle), boolean(true), composite(errorPart, symbol("amqp:not-found"), reason))
	case clientReads:
		answer(composite(sourcePart, text(address)), composite(targetPart))
		l.queue.readers = append(l.queue.readers, l)
	default:
		answer(composite(sourcePart), composite(targetPart, text(address)))
		s.send(flowFrame, uint4(s.nextIncoming), uint4(unlimited), uint4(s.nextOutgoing), uint4(unlimited),
			uint4(handle), uint4(attach.field(9).number()), uint4(unlimited))
	}
	return nil
}

func (s *session) grantCredit(flow value) {
	handle := flow.field(4)
	l := s.links[handle.number()]
	if handle.isNull() || l == nil || l.queue == nil {
		return
	}
	seen := flow.field(5).number()
	granted := flow.field(6).number()
	l.credit = int32(seen + granted - l.delivered) //nolint:gosec // The counts are serial numbers, which wrap.
	l.queue.dispatch()
}

func (s *session) receive(transfer value, payload []byte) error {
	s.nextIncoming++
	l := s.links[transfer.field(0).number()]
	if l == nil || l.queue == nil || len(l.arriving) > maxMessageBytes {
		return errMalformed
	}
	if id := transfer.field(1); !id.isNull() {
		l.arrivingID = id.number()
	}
	l.arriving = append(l.arriving, payload...)
	hasMore := transfer.field(5).isTrue()
	isAborted := transfer.field(9).isTrue()
	if isAborted {
		l.arriving = nil
	}
	if hasMore || isAborted {
		return nil
	}
	s.send(dispositionFrame, boolean(true), uint4(l.arrivingID), null, boolean(true), composite(acceptedState))
	l.queue.add(newMessage(l.arriving))
	l.arriving = nil
	return nil
}

func (l *link) deliver(m message) {
	s := l.session
	id := s.nextDelivery
	s.nextDelivery++
	l.delivered++
	l.credit--
	l.unsettled[id] = m
	tag := variable(codeBinary32, binary.BigEndian.AppendUint32(nil, id))
	pieces := slices.Collect(slices.Chunk(m.content, s.connection.frameBytes-transferBytes))
	for i, piece := range pieces {
		const standardFormat = 0
		hasMore := i < len(pieces)-1
		transfer := composite(transferFrame,
			uint4(l.handle), uint4(id), tag, uint4(standardFormat), boolean(false), boolean(hasMore))
		s.connection.send(s.channel, append(transfer, piece...))
		s.nextOutgoing++
	}
}

func (s *session) settle(disposition value) {
	if clientReads := disposition.field(0).isTrue(); !clientReads {
		return
	}
	first := disposition.field(1).number()
	last := max(first, disposition.field(2).number())
	for _, l := range s.links {
		l.settle(first, last, disposition.field(4).descriptor)
	}
}

// settle goes from the newest delivery to the oldest, so that those which are put back keep their order.
func (l *link) settle(first, last, state uint32) {
	if len(l.unsettled) == 0 {
		return
	}
	for _, id := range slices.Backward(slices.Sorted(maps.Keys(l.unsettled))) {
		if id < first || id > last {
			continue
		}
		switch {
		case state == rejectedState && l.queue.deadLetter != nil:
			l.queue.deadLetter.add(l.unsettled[id])
		case state != rejectedState && state != acceptedState:
			l.queue.putBack(l.unsettled[id])
		}
		delete(l.unsettled, id)
	}
	l.queue.dispatch()
}

func (s *session) detach(detach value) {
	l := s.links[detach.field(0).number()]
	if l == nil {
		return
	}
	l.close()
	// A link that was refused has had its detach.
	if l.queue != nil {
		s.send(detachFrame, uint4(l.handle), boolean(true))
	}
}

// close returns the link's unsettled messages to its queue.
func (l *link) close() {
	delete(l.session.links, l.handle)
	if l.queue == nil {
		return
	}
	l.queue.readers = slices.DeleteFunc(l.queue.readers, func(reader *link) bool { return reader == l })
	const noState = 0
	l.settle(0, math.MaxUint32, noState)
}

func (s *session) withdrawCredit() {
	for _, l := range s.links {
		l.credit = 0
	}
}

func (s *session) end() {
	for _, l := range s.links {
		l.close()
	}
	delete(s.connection.sessions, s.channel)
}
