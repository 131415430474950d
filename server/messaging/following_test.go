package messaging_test

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/messaging"
)

func entryOf(id amqpprofile.HERID) string { return "/api/v1/communicationparty/" + id.String() }

// listed returns an own party whose queues come from the registry.
func (n *network) listed(id amqpprofile.HERID) messaging.Own {
	own := n.own(id)
	own.Queues = amqpprofile.Queues{}
	own.FromRegistry = true
	return own
}

// owning gives a site its own parties. Those from the registry are looked up at the start, and then not for an hour.
func owning(own ...messaging.Own) func(*messaging.Config) {
	return func(c *messaging.Config) {
		c.Own = own
		c.Tick = 50 * time.Millisecond
	}
}

func followingClosely(c *messaging.Config) { c.FollowEvery = time.Millisecond }

// ownParty returns the zero value for a party that the site does not know as its own.
func (s site) ownParty(id amqpprofile.HERID) messaging.OwnParty {
	for _, party := range s.service.OwnParties(s.service.Operator()) {
		if party.ID == id {
			return party
		}
	}
	return messaging.OwnParty{}
}

func (s site) awaitServed(id amqpprofile.HERID) {
	s.t.Helper()
	s.poll(id.String()+" to be served", func() bool { return s.ownParty(id).Served && s.ownParty(id).Trouble == "" })
}

func (s site) awaitTrouble(id amqpprofile.HERID, text string) {
	s.t.Helper()
	s.poll("the trouble "+text, func() bool { return strings.Contains(s.ownParty(id).Trouble, text) })
}

func (s site) awaitPartyConcern(code concern.Code, subject string) (found concern.Concern) {
	s.t.Helper()
	s.poll("the concern "+string(code), func() bool {
		concerns, err := s.service.Concerns(s.t.Context())
		require.NoError(s.t, err)
		i := slices.IndexFunc(concerns, func(c concern.Concern) bool { return c.Code == code && c.Subject == subject })
		if i >= 0 {
			found = concerns[i]
		}
		return i >= 0
	})
	return found
}

// takesLetter delivers a letter from the portal, and demands that it enters the inbox of the party that it is for.
func (n *network) takesLetter(s site, queue string, to amqpprofile.HERID) {
	n.t.Helper()
	before := len(s.inbox())
	n.deliver(queue, n.letterEnvelope(portal, to))
	inbox := s.inbox()
	require.Len(n.t, inbox, before+1)
	require.EqualValues(n.t, to, inbox[before].ToHerID)
	require.Equal(n.t, to.String(), n.take(portalQueues.Async).Get(amqpprofile.FromHERID), "the receipt's sender")
}

func TestOwnQueuesComeFromTheRegistryAndMoveWithIt(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistry()
	inherited := health.Queues(800001)
	n.broker.Declare(inherited)
	entry := n.party(clinic)
	entry.Queues = inherited
	standIn.Publish(entry)
	s := n.start(clinic, testenv.SQLite(t), fromRegistry, owning(n.listed(clinic)), followingClosely)
	n.takesLetter(s, inherited.Async, clinic)
	require.Equal(t, inherited, s.ownParty(clinic).Queues)

	entry.Queues = health.Queues(800002)
	standIn.Publish(entry)
	s.awaitTrouble(clinic, "the broker has no queue 800002_async")
	require.Equal(t, inherited, s.ownParty(clinic).Queues)

	n.broker.Declare(entry.Queues)
	n.takesLetter(s, entry.Queues.Async, clinic)
	n.takesLetter(s, inherited.Async, clinic)
	s.awaitPartyConcern("queues_moved", "900001")
	s.send(letter(clinic, portal))
	require.Equal(t, entry.Queues.Async, n.take(portalQueues.Async).ReplyTo)
}

func TestNoAnswerOfTheRegistryTakesAPartyAway(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistry()
	n.addDoctor(standIn)
	database := testenv.SQLite(t)
	withPeer := func(c *messaging.Config) { c.Peers = []amqpprofile.Party{n.party(portal)} }
	tune := []func(*messaging.Config){fromRegistry, withPeer, owning(n.listed(clinic)), followingClosely}
	s := n.start(clinic, database, tune...)
	s.awaitServed(doctor)
	const address = `{"herId": 900001, "amqpAddress": {"amqpAsyncQueue": %q}}`
	for _, wrong := range []struct{ answer, trouble string }{
		{answer: "<html>", trouble: "invalid character"},
		{answer: "{}", trouble: "not about that party"},
		{answer: `{"herId": 900001}`, trouble: "no AMQP address"},
		{answer: `{"herId": 7}`, trouble: "not about that party"},
		{answer: fmt.Sprintf(address, portalQueues.Async), trouble: "a queue of the peer 900002"},
		{answer: fmt.Sprintf(address, clinicQueues.Error), trouble: "both the error queue and the async queue"},
		{answer: fmt.Sprintf(address, "a\nb"+strings.Repeat("c", 5000)), trouble: "cannot be the name"},
	} {
		standIn.Put(entryOf(clinic), []byte(wrong.answer))
		s.awaitTrouble(clinic, wrong.trouble)
		require.Equal(t, clinicQueues, s.ownParty(clinic).Queues)
		n.takesLetter(s, clinicQueues.Async, doctor)
	}
	s.awaitPartyConcern("party_listed_wrongly", "900001")
	standIn.Put(entryOf(clinic), fmt.Appendf(nil, address, clinicQueues.Async))
	s.awaitServed(clinic)
	require.Equal(t, clinicQueues, s.ownParty(clinic).Queues, "the queues that an answer leaves out stay")

	s.stop()
	standIn.SetDown(true)
	s = n.start(clinic, database, tune...)
	s.awaitTrouble(clinic, "503")
	n.takesLetter(s, clinicQueues.Async, clinic)
	n.takesLetter(s, clinicQueues.Async, doctor)
}

func TestOneBadPartyHoldsUpNobodyElse(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistry()
	standIn.Fail(entryOf(third), http.StatusInternalServerError)
	s := n.start(clinic, testenv.SQLite(t), fromRegistry, owning(n.listed(third), n.listed(clinic)))
	n.takesLetter(s, clinicQueues.Async, clinic)
	s.awaitTrouble(third, "answers 500")
	found := s.awaitPartyConcern("party_not_served", "900003")
	require.Equal(t, concern.Critical, found.Severity)
	require.Contains(t, found.Cause, "answers 500")
	s.Post("/messages", letter(third, portal)).Expect(503, "900003 cannot send until")

	outdated := n.party(third)
	outdated.Encryption = n.party(portal).Encryption
	standIn.Publish(outdated)
	standIn.Fail(entryOf(third), 0)
	require.Contains(t, s.awaitPartyConcern("party_listed_wrongly", "900003").Cause, "not among the decryption keys")
	n.takesLetter(s, health.Queues(third).Async, third)
}

func TestAGeneralOutageNamesOnlySomeParties(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistry()
	standIn.SetDown(true)
	var all []messaging.Own
	for i := range amqpprofile.HERID(13) {
		own := n.listed(clinic)
		own.ID = 910001 + i
		all = append(all, own)
	}
	s := n.start(clinic, testenv.SQLite(t), fromRegistry, owning(all...))
	for _, own := range all {
		s.awaitTrouble(own.ID, "503")
	}
	require.Contains(t, s.awaitPartyConcern("party_not_served", "910010").Summary, "3 other HER-ids")
}

func TestPartiesComeAndGoWhileTheOthersLinksStayAttached(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistry()
	var pending atomic.Pointer[messaging.Parties]
	reloading := func(c *messaging.Config) {
		c.Peers = []amqpprofile.Party{n.party(portal)}
		c.Reload = func() (messaging.Parties, bool) {
			if parties := pending.Swap(nil); parties != nil {
				parties.Peers = c.Peers
				return *parties, true
			}
			return messaging.Parties{}, false
		}
	}
	var attaches atomic.Int32
	counting := hookedBroker{listen: func(queue string) error {
		if queue == clinicQueues.Async {
			attaches.Add(1)
		}
		return nil
	}}
	s := n.start(clinic, testenv.SQLite(t), fromRegistry, owning(n.own(clinic)), reloading, counting.install)
	n.takesLetter(s, clinicQueues.Async, clinic)

	pending.Store(&messaging.Parties{Own: []messaging.Own{n.own(clinic), n.listed(third)}})
	n.takesLetter(s, health.Queues(third).Async, third)
	s.await(s.send(letter(third, portal)).ID, gen.StateSent)
	n.take(portalQueues.Async)

	// The clinic changes over to the registry while that is down.
	standIn.SetDown(true)
	pending.Store(&messaging.Parties{Own: []messaging.Own{n.listed(clinic)}, ReloadFailure: errors.New("no such key")})
	require.Equal(t, "no such key", s.awaitPartyConcern("parties_not_reloaded", "messaging").Cause)
	require.NotContains(t, s.Get("/links").Expect(200).Body, "900003")
	s.Post("/messages?fromHerId=900003", letter(clinic, portal)).Expect(403)
	n.enqueue(health.Queues(third).Async, n.letterEnvelope(portal, third))
	n.takesLetter(s, clinicQueues.Async, clinic)
	require.EqualValues(t, 1, attaches.Load())
	s.stop()
	require.Equal(t, 1, n.broker.Length(health.Queues(third).Async), "what comes for a party that has gone stays")
	require.Zero(t, n.broker.Length(portalQueues.Error))
}
