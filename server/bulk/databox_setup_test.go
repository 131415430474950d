package bulk_test

import (
	"crypto"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/client/isds"
	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/pdfdoc"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/bulk"
	"github.com/roadside-xroad/roadside/xroad"
)

const (
	ourBox   = "urad001"
	otherBox = "cizi002"
)

var ourReferences = databox.References{Number: "ČJ-1/2026", FileMark: "SZ 7 & 8"}

// protocols are shared, because making them renders two PDFs.
var protocols struct {
	*bulk.Protocols
	once sync.Once
	err  error
}

// withDataBox is an installation with a data box at a stand-in for ISDS. Nothing is running yet.
type withDataBox struct {
	*installation
	isds *databoxes.ISDS
}

// newWithDataBox shows watch, if that is set, every SOAP body that the stand-in takes or sends.
func newWithDataBox(
	t *testing.T, location string, watch func(string, *xmldoc.Element), tune ...func(*installation),
) withDataBox {
	t.Helper()
	testenv.NeedLibxml2(t)
	certificate := testenv.Certificate(t, "registers")
	seal := testenv.Certificate(t, "fais")
	standIn, err := databoxes.Start(t.Context(), databoxes.Config{
		Certificate: *certificate,
		User:        "user",
		Password:    "secret",
		PageLimit:   3,
		Watch:       watch,
		Owners:      map[string]string{ourBox: ourAIS.OVM, otherBox: "99000008"},
	})
	require.NoError(t, err)
	t.Cleanup(standIn.Close)
	client := isds.New(isds.Config{
		URL:      standIn.URL() + "/DS",
		TLS:      xroad.ClientTLSConfig(nil, xroad.Pins{certificate.Leaf}),
		User:     "user",
		Password: "secret",
		Timeout:  time.Minute,
	})
	t.Cleanup(client.Close)
	protocols.once.Do(func() {
		key := keys.InMemory(seal.PrivateKey.(crypto.Signer), seal.Leaf)
		protocols.Protocols, protocols.err = bulk.NewProtocols(bulk.DefaultProtocolTemplate, pdfdoc.Seal(key))
	})
	require.NoError(t, protocols.err)
	addDataBox := func(f *installation) {
		f.config.DataBox = bulk.DataBox{
			ISDS:      client,
			Protocols: protocols.Protocols,
			Interval:  100 * time.Millisecond,
			Timeout:   time.Minute,
		}
	}
	tune = slices.Insert(tune, 0, addDataBox)
	return withDataBox{installation: newFAIS(t, location, tune...), isds: standIn}
}

// runDataBox starts the channel's three stages.
func (p withDataBox) runDataBox() {
	testenv.Background(p.t, p.service.RunIntake)
	testenv.Background(p.t, p.service.RunValidator)
	testenv.Background(p.t, p.service.RunSender)
}

// dataMessage returns a message with a covering letter and the given documents.
func dataMessage(from string, documents ...[]byte) databox.Message {
	message := databox.Message{
		Envelope: databox.Envelope{From: from, Annotation: "Žádost", Sender: ourReferences},
		Files:    []databox.File{{Name: "dopis.txt", MIMEType: "txt", Content: []byte("Dobrý den")}},
	}
	for _, document := range documents {
		message.Files = append(message.Files, databox.File{Name: "požadavek.XML", Content: document})
	}
	return message
}

// replies waits until so many have been sent to a data message, and returns them with the request's status.
func (p withDataBox) replies(messageID string, count int) (sent []databox.Message, status gen.Status) {
	p.t.Helper()
	waitFor(p.t, "the replies to "+messageID, func() bool {
		ref := bulk.Reference{}
		ref.DataMessageID = messageID
		found, err := p.service.Status(p.t.Context(), p.service.Operator(), ref)
		status = found.Model()
		return err == nil && len(status.Replies) >= count && status.Replies[count-1].State == gen.ReplyStateSent
	})
	sent = slices.DeleteFunc(p.isds.Sent(), func(m databox.Message) bool { return m.Sender.Number != status.RequestID })
	require.Len(p.t, sent, count)
	for i, message := range sent {
		require.Equal(p.t, message.ID, *status.Replies[i].DataMessageID)
		require.Equal(p.t, ourReferences, message.Recipient)
		parseOwn(p.t, message.Files[len(message.Files)-1].Content)
	}
	return sent, status
}
