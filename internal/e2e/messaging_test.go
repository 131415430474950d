package e2e_test

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/messaging"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

func TestMessagingThroughRabbitMQ(t *testing.T) {
	n := newHealthNetwork(t)
	portal := n.install(testenv.SQLite(t), health.Portal, messagingSettings{})
	clinic := n.install(testenv.SQLite(t), health.Clinic, messagingSettings{
		own: "receipts: application, sync_url: " + startAnsweringApplication(t),
	})
	portalProcess := portal.serve()
	clinicProcess := clinic.serve()
	require.Contains(t, portalProcess.Log(), "schemas are off")
	topology := roadside(t, "demo", "--broker", n.broker.URL("NS"), "--topology")
	require.JSONEq(t, topology, clinic.output("messaging", "topology"))

	writeLetter := func(attachmentBytes int) string {
		letter := health.Letter{From: health.Portal, To: health.Clinic, Text: "Hei"}
		letter.Attachment = bytes.Repeat([]byte{7}, attachmentBytes)
		return portal.write("letter.xml", string(letter.XML()))
	}
	require.Contains(t, portal.output("messaging", "call", writeLetter(1)), answerToPortalsHei)
	require.Contains(t, portal.run("messaging", "send", writeLetter(12<<20)).Stderr, "the limit is 15728640")

	path := writeLetter(10 << 20)
	sending := portal.start("messaging", "send", path, "--wait")
	clinic.output("messaging", "accept", clinic.awaitDocument(path))
	require.NoError(t, sending.Wait())
	require.Contains(t, sending.Log(), "acknowledged")

	path = writeLetter(0)
	sending = portal.start("messaging", "send", path, "--wait", "--property", "X-SystemIdentifier=Prøve, 7")
	received := clinic.awaitDocument(path)
	require.Regexp(t, "Property +X-SystemIdentifier=Prøve, 7\n", clinic.output("messaging", "show", received))
	clinic.output("messaging", "reject", received, "E21")
	require.Error(t, sending.Wait())
	require.Contains(t, sending.Log(), "E21 Mottaker finnes ikke")
	require.Contains(t, portal.run("status").Stdout, "[messages_rejected]")
	require.Contains(t, portal.output("messaging", "dismiss", "--all", "rejected"), "1 message dismissed, 0 refused.")
	require.NotContains(t, portal.run("status").Stdout, "[messages_rejected]")
	refused := clinic.run("messaging", "resend", received, "unknown")
	require.Equal(t, 1, refused.ExitCode)
	require.Regexp(t, "unknown +refused: there is no message unknown\n0 messages queued, 2 refused.", refused.Stdout)

	require.Contains(t, clinic.output("messaging", "search", "--state", "refused"), health.Function)
	require.Regexp(t, `900001_sync +sync +up`, clinic.output("messaging", "links"))
	require.Regexp(t, `outbox +outbox +paused`, clinic.output("messaging", "pause", "outbox"))
	// A receipt can overtake the broker's confirmation, and until that comes a purge spares the message.
	purged := 0
	testenv.WaitFor(t, "both messages to be purged", func() bool {
		var count int
		_, err := fmt.Sscanf(portal.output("messaging", "purge", "--older-than", "0s"), "Purged %d message", &count)
		require.NoError(t, err)
		purged += count
		return purged == 2
	})
	require.NoError(t, portalProcess.Stop())
	require.NoError(t, clinicProcess.Stop())

	demo := roadside(t, "demo", "--once", "--dir", t.TempDir(), "--broker", n.broker.URL("NS"))
	require.Contains(t, demo, "queued sent rejected with E35")
}

// awaitDocument waits until the inbox holds one message, demands that it is the file at path, and returns its id.
func (i installation) awaitDocument(path string) string {
	i.t.Helper()
	awaitText(i.t, i.admin("/messaging/v1"), "/inbox", "msgId")
	inbox := decodeJSON[gen.Inbox](i.t, i.output("messaging", "inbox", "--json"))
	require.Len(i.t, inbox.Messages, 1)
	id := inbox.Messages[0].ID
	isSame := fileText(i.t, path) == i.output("messaging", "document", id)
	require.True(i.t, isSame) // Equal would print megabytes.
	return id
}

func TestMessagingCheck(t *testing.T) {
	t.Parallel()
	good := string(health.Letter{From: 1, To: 2, MsgID: "11111111-2222-4333-8444-555555555555"}.XML())
	documents := map[string]string{
		"good.xml": good,
		"cut.xml":  good[:len(good)-20],
		"id.xml":   strings.Replace(good, "11111111", "x", 1),
	}
	runScripts(t, "messaging", func(env *testscript.Env) error {
		for name, document := range documents {
			if err := os.WriteFile(filepath.Join(env.WorkDir, name), []byte(document), 0o600); err != nil {
				return err
			}
		}
		return nil
	})
}
