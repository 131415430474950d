package e2e_test

import (
	"crypto"
	"fmt"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

const listedSection = `messaging:
  broker: {url: %[1]q}
  tick: 50ms
  retry_pause: 200ms
  trust: {roots: [%[2]s/root.pem]}
  registry: {url: %[3]q, authority: %[3]q, client_id: %[4]s, client_key: tls.key,
    organizations: [{parent: "999999999", her_ids: [900002]}]}
  own:
`

const listedParty = `    - {her_id: %[1]d, from_registry: true,
      signing: [{certificate: %[2]s.pem, key: %[2]s.key}], decryption: [{certificate: %[2]s.pem, key: %[2]s.key}]}
`

func TestAVendorAddsACustomerAndItsDoctorOnALiveBroker(t *testing.T) {
	const doctor = amqpprofile.HERID(900007)
	n := newHealthNetwork(t)
	registry := health.NewRegistry(testenv.Certificate(t, "ais").PrivateKey.(crypto.Signer).Public())
	registry.Delegate("NO:ORGNR:999999999", "NO:ORGNR:888888888")
	server := httptest.NewServer(registry)
	t.Cleanup(server.Close)
	root := testenv.Party(t, "registers", nil, health.AsAuthority)
	n.save("root", root)
	// publish enters a party in the registry, and returns its entry for the configuration.
	publish := func(id amqpprofile.HERID, name string) string {
		key := testenv.Party(t, name, &root, nil)
		party := amqpprofile.Party{ID: id, Queues: health.Queues(id), Signing: key.Chain, Encryption: key.Chain}
		registry.Publish(party)
		return fmt.Sprintf(listedParty, id, n.save(name, key))
	}
	section := fmt.Sprintf(listedSection, n.broker.URL("NS"), n.dir, server.URL, health.ClientID)
	vendor := install(t, "ais", testenv.SQLite(t), section+publish(health.Portal, "portal"))
	require.Contains(t, vendor.run("messaging", "parties").Stdout, "no server has looked it up yet")
	process := vendor.serve()
	api := vendor.admin("/messaging/v1")
	directory := vendor.admin("/messaging-directory/v1")
	awaitText(t, directory, "/own-parties", `"served":true`)

	vendor.editConfig("[900002]}", `[900002]}, {parent: "888888888", her_ids: [900001, 900003]}`)
	withoutKey := fmt.Sprintf(listedParty, 900003, "missing")
	vendor.editConfig("  own:\n", "  own:\n"+withoutKey+publish(health.Clinic, "clinic"))
	awaitText(t, directory, "/own-parties", "900001_async")
	require.Equal(t, "NO:ORGNR:888888888", registry.AskedBy("/api/v1/communicationparty/900001")[0])
	require.Contains(t, process.Log(), "missing.pem")

	registry.PublishPerson(doctor, health.Clinic)
	api.Post("/messages", string(health.Letter{From: health.Portal, To: doctor, Text: "Hei"}.XML())).Expect(202)
	waitFor(t, "the doctor's receipt", func() bool { return countMessages(api, "state=acknowledged") == 1 })
	require.Regexp(t, `Queue +900001_async`, vendor.output("messaging", "party", "900007"))
	require.Contains(t, vendor.output("messaging", "agreement", "900007", "--her-id", "900002"), "any function goes")
	vendor.editConfig(withoutKey, "")
	require.Contains(t, vendor.run("doctor").Stdout, "it has queues, and a certificate of ours")

	// Commands need neither a server nor the registry to know the doctor.
	require.NoError(t, process.Stop())
	registry.SetDown(true)
	require.Regexp(t, `900007 +colleague of 900001 +900001_async +served`, vendor.output("messaging", "parties"))
	require.Contains(t, vendor.output("messaging", "inbox", "--her-id", "900007"), health.Function)
	answer := vendor.write("answer.xml", string(health.Letter{From: doctor, To: health.Portal, Text: "Takk"}.XML()))
	require.Contains(t, vendor.output("messaging", "send", answer), "queued")
}
