package messaging_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/registry"
	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/internal/testenv/testdb"
	"github.com/roadside-xroad/roadside/server/messaging"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	doctor = amqpprofile.HERID(900007)
	locum  = amqpprofile.HERID(900008)
)

var (
	clinicsSystem = systemOf("999999999")
	thirdsSystem  = systemOf("888888888")
)

func systemOf(organization string) xroad.ClientID {
	return xroad.ClientID{Instance: "TEST", MemberClass: "COM", MemberCode: organization, Subsystem: "journal"}
}

// addDoctor publishes a person whom the clinic lists, and who inherits its queues and its certificate.
func (n *network) addDoctor(standIn *health.Registry, others ...amqpprofile.HERID) {
	n.keys[doctor] = n.keys[clinic]
	standIn.PublishPerson(doctor, clinic)
	standIn.PublishOrganization(n.party(clinic), append(others, doctor)...)
}

// twoCustomers gives a site the clinic and the third party, both from the registry, and each with its own client.
func (n *network) twoCustomers() func(*messaging.Config) {
	first := n.listed(clinic)
	first.Clients = []xroad.ClientID{clinicsSystem}
	second := n.listed(third)
	second.Clients = []xroad.ClientID{thirdsSystem}
	return owning(first, second)
}

// fromClinics returns a letter whose sender has the clinic's HER-id, and within it a person's.
func fromClinics(person amqpprofile.HERID) string {
	sender, rest, _ := strings.Cut(letter(person, portal), "<Receiver>")
	return strings.NewReplacer("999999999", clinic.String(), `V="ENH"`, `V="HER"`).Replace(sender) + "<Receiver>" + rest
}

func TestANewColleagueIsServedFromTheFirstMessageInTheHostsName(t *testing.T) {
	t.Parallel()
	const clinics, thirds = "NO:ORGNR:999999999", "NO:ORGNR:888888888"
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistryFor([]registry.Organization{
		{Parent: "888888888", HERIDs: []amqpprofile.HERID{third}},
		{Parent: "999999999", HERIDs: []amqpprofile.HERID{clinic}},
	})
	standIn.Delegate(clinics, thirds)
	pair := fmt.Sprintf("/Agreements/HerIds/%d/%d", doctor, portal)
	standIn.Put(pair, agreement(someCPA, health.Function, n.keys[portal].Certificate(), doctor, portal))
	s := n.start(clinic, testenv.SQLite(t), fromRegistry, n.twoCustomers())
	s.awaitServed(clinic)

	n.keys[doctor] = n.keys[clinic]
	n.deliver(clinicQueues.Async, n.letterEnvelope(portal, doctor))
	require.Equal(t, `["toHerId"]`, n.take(portalQueues.Error).Get(amqpprofile.ErrorConditionData))
	standIn.PublishPerson(doctor, clinic)
	n.takesLetter(s, clinicQueues.Async, doctor)
	s.as(clinicsSystem).Get("/inbox?herId=900007").Expect(200, `"toHerId":900007`)
	s.as(thirdsSystem).Get("/inbox?herId=900007").Expect(403)
	s.as(thirdsSystem).Post("/messages", letter(doctor, portal)).Expect(403)

	standIn.PublishPerson(locum, clinic)
	s.as(thirdsSystem).Post("/messages", letter(locum, portal)).Expect(403)
	s.as(clinicsSystem).Post("/messages", fromClinics(locum)).Expect(202, `"fromHerId":900008`)
	require.Equal(t, clinicQueues.Async, n.take(portalQueues.Async).ReplyTo)
	require.Equal(t, []string{clinics}, slices.Compact(standIn.AskedBy(entryOf(portal))))
	require.Equal(t, []string{clinics}, slices.Compact(standIn.AskedBy(pair)))
	require.Len(t, s.service.Status(s.service.Operator()).Certificates, 4, "a colleague's are those of its host")
}

func TestOnlyMembersWithOurQueueAndCertificateAreColleagues(t *testing.T) {
	t.Parallel()
	const broken = amqpprofile.HERID(900005)
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistry()
	n.addDoctor(standIn, third, broken, locum)
	standIn.Fail(entryOf(broken), http.StatusInternalServerError)
	n.keys[locum] = n.keys[third]
	withOwnKey := n.party(locum)
	withOwnKey.Queues = clinicQueues
	standIn.Publish(withOwnKey)
	s := n.start(clinic, testenv.SQLite(t), fromRegistry, owning(n.listed(clinic)), followingClosely)

	s.awaitServed(doctor)
	s.awaitTrouble(clinic, "900005 answers 500")
	s.awaitPartyConcern("colleague_not_served", "900008")
	require.Zero(t, s.ownParty(third), "another system may be reading a member's own queues")
	n.deliver(clinicQueues.Async, n.letterEnvelope(portal, locum))
	s.shows("/dead-letters", "not among the decryption keys of 900001")
	require.Zero(t, n.broker.Length(portalQueues.Error))

	standIn.Fail(entryOf(broken), 0)
	standIn.Fail(entryOf(locum), http.StatusNotFound)
	s.awaitServed(clinic)
	s.poll("the locum to be forgotten", func() bool { return s.ownParty(locum).ID == 0 })
}

func TestAColleagueWhoLeavesKeepsItsMessagesWithItsHost(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistry()
	n.addDoctor(standIn)
	s := n.start(clinic, testenv.SQLite(t), fromRegistry, n.twoCustomers(), followingClosely)
	n.takesLetter(s, clinicQueues.Async, doctor)

	n.keys[doctor] = n.keys[third]
	standIn.PublishPerson(doctor, third)
	standIn.PublishOrganization(n.party(third), doctor)
	s.awaitPartyConcern("colleague_gone", "900007")
	n.deliver(health.Queues(third).Async, n.letterEnvelope(portal, doctor))
	s.shows("/dead-letters", "900007 shares this queue")
	s.as(clinicsSystem).Get("/inbox").Expect(200, `"toHerId":900007`)
	s.as(thirdsSystem).Get("/inbox").Expect(200, `"messages":[]`)
}

func TestARepeatKeepsItsSenderOnceThatProvesAColleague(t *testing.T) {
	t.Parallel()
	n := newNetwork(t)
	standIn, fromRegistry := n.withRegistry()
	s := n.start(clinic, testenv.SQLite(t), fromRegistry, owning(n.listed(clinic)), followingClosely)
	s.awaitServed(clinic)
	standIn.SetDown(true)
	s.Post("/messages", letter(doctor, portal)).Expect(503, "whether one is a new colleague")
	document := fromClinics(doctor)
	sent := apitest.Decode[gen.Message](s.Post("/messages", document).Expect(202, `"fromHerId":900001`))

	n.addDoctor(standIn)
	standIn.SetDown(false)
	s.awaitServed(doctor)
	s.Post("/messages", document).Expect(200, sent.ID)
	s.Post("/messages", fromClinics(doctor)).Expect(202, `"fromHerId":900007`)
}

func TestCommandsAndOtherNodesKnowWhatOneNodeHasLearnt(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		database := newDatabase(t)
		n := newNetwork(t)
		standIn, fromRegistry := n.withRegistry()
		withoutRegistry := n.start(clinic, database, owning(n.listed(clinic)))
		n.addDoctor(standIn)
		n.start(clinic, database, fromRegistry, owning(n.listed(clinic)))
		withoutRegistry.awaitServed(doctor)

		idle := messaging.New(messaging.Config{
			Store:   testdb.Open(t, database).Messaging(),
			Parties: messaging.Parties{Own: []messaging.Own{n.listed(clinic)}},
		})
		require.NoError(t, idle.LoadParties(t.Context()))
		want := messaging.OwnParty{
			ID:           doctor,
			Name:         "Lege Oppdiktet",
			FromRegistry: true,
			Host:         clinic,
			Served:       true,
			Queues:       clinicQueues,
		}
		require.Equal(t, want, idle.OwnParties(idle.Operator())[1])
	})
}
