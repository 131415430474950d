package bulk_test

import (
	"crypto"
	"fmt"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/roadside-xroad/roadside/client/isds"
	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/pdfdoc"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
	"github.com/roadside-xroad/roadside/server/bulk"
	"github.com/roadside-xroad/roadside/xroad"
)

const ourBox, otherBox = "urad001", "cizi002"

var ourReferences = databox.References{Number: "ČJ-1/2026", FileMark: "SZ 7 & 8"}

// protocols are shared, because making them renders two PDFs.
var protocols struct {
	*bulk.Protocols
	once sync.Once
	err  error
}

// postOffice is a FAIS with a data box. Nothing is running yet.
type postOffice struct {
	*installation
	isds *databoxes.ISDS
}

func newPostOffice(t *testing.T, location string, watch func(string, *xmldoc.Element), tune ...func(*installation)) postOffice {
	t.Helper()
	testenv.NeedLibxml2(t)
	certificate, seal := testenv.Certificate(t, "registers"), testenv.Certificate(t, "fais")
	standIn, err := databoxes.Start(t.Context(), databoxes.Config{
		Certificate: *certificate, User: "user", Password: "secret", PageLimit: 3, Watch: watch, Owners: map[string]string{ourBox: ourAIS.OVM, otherBox: "99000008"},
	})
	require.NoError(t, err)
	t.Cleanup(standIn.Close)
	client := isds.New(isds.Config{URL: standIn.URL() + "/DS", TLS: xroad.ClientTLSConfig(nil, xroad.Pins{certificate.Leaf}), User: "user", Password: "secret", Timeout: time.Minute})
	t.Cleanup(client.Close)
	protocols.once.Do(func() {
		protocols.Protocols, protocols.err = bulk.NewProtocols(bulk.DefaultProtocolTemplate, pdfdoc.Seal(keys.InMemory(seal.PrivateKey.(crypto.Signer), seal.Leaf)))
	})
	require.NoError(t, protocols.err)
	box := bulk.DataBox{ISDS: client, Protocols: protocols.Protocols, Interval: 100 * time.Millisecond, Timeout: time.Minute}
	return postOffice{newFAIS(t, location, append([]func(*installation){func(f *installation) { f.config.DataBox = box }}, tune...)...), standIn}
}

func (p postOffice) open() {
	testenv.Background(p.t, p.service.RunIntake)
	testenv.Background(p.t, p.service.RunValidator)
	testenv.Background(p.t, p.service.RunSender)
}

func letter(from string, documents ...[]byte) databox.Message {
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
func (p postOffice) replies(messageID string, count int) (sent []databox.Message, status gen.Status) {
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

func TestARequestByDataBoxIsAnsweredInNumberedMessages(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		p := newPostOffice(t, newDatabase(t), nil, func(f *installation) { f.config.PartBytes, f.config.Requesters[0].DataBox = 3500, ourBox })
		store := p.registers.AddStore([]egov.AIFOLink{{Local: 1, Global: registers.AIFO(1)}, {Local: 2, Global: registers.AIFO(2)}})
		id := p.isds.Deliver(letter(ourBox, registers.Request{ID: "1", People: true, AIFOStore: store}.XML()))

		testenv.Background(t, p.service.RunIntake)
		testenv.Background(t, p.anotherNode().RunIntake)
		testenv.WaitFor(t, "the message to be marked", func() bool { return len(p.isds.Unread()) == 0 })
		p.api.Get("/requests?dataMessageId="+id).Expect(200, `"state":"new"`)
		require.EqualValues(t, 1, p.monitor().Requests.New)
		p.other.Get("/requests?dataMessageId=" + id).Expect(404)

		p.registers.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{Down: egov.ISZR} })
		p.open()
		testenv.Background(t, p.anotherNode().RunSender)
		testenv.WaitFor(t, "the outage to be met", func() bool { return strings.Contains(p.log.String(), "a request stays new") })
		p.registers.Behave(func(registers.Call) registers.Behaviour { return registers.Behaviour{} })
		p.run()
		sent, status := p.replies(id, 3)
		for i, what := range []string{"přijat ke zpracování", "výsledek, část 1 z 2", "výsledek, část 2 z 2"} {
			require.Equal(t, "Hromadný požadavek "+status.RequestID+": "+what, sent[i].Annotation)
			require.Equal(t, ourBox, sent[i].To)
			require.NotContains(t, string(sent[i].Files[0].Content), "AifoMap")
		}
		require.Equal(t, registers.AIFO(2), p.registers.Store(parseOwn(t, sent[2].Files[0].Content).Text("Item", "AifoStore"))[0].Global)
		require.Equal(t, status.Replies, apitest.Decode[gen.Status](p.api.Get("/requests?aisRequestId=1").Expect(200)).Replies)
		p.admin.Get("/admin/bulk/v1/requests/"+status.RequestID).Expect(200, `"dataMessageId":"`+sent[2].ID)
	})
}

func TestDataBoxRejections(t *testing.T) {
	t.Parallel()
	p := newPostOffice(t, testenv.SQLite(t), nil)
	used := companies("used", 1)
	p.submit(used)
	good, oversized := companies("1", 1).XML(), letter(ourBox)
	oversized.Oversized = true
	store := p.registers.AddStore([]egov.AIFOLink{{Local: 1, Global: registers.AIFO(1)}})
	asksForMaps := strings.Replace(string(companies("maps", 1).XML()), "</Control>", "<AifoOutput>map</AifoOutput></Control>", 1)
	want := map[string]string{}
	for _, tc := range []struct {
		databox.Message
		code string
	}{
		{letter(otherBox, good), "not_registered"},
		{letter("nikdo03", good), "not_registered"},
		{letter(ourBox, people("inline", 1).XML()), "inline_aifo"},
		{letter(ourBox, registers.Request{ID: "row", People: true, AIFOStore: store, Rows: "aifo,more\n1," + registers.AIFO(1)}.XML()), "inline_aifo"},
		{letter(ourBox, registers.Request{ID: "template", Template: `<a b="` + registers.AIFO(1) + `"/>`, Rows: "ico\n6947"}.XML()), "inline_aifo"},
		{letter(ourBox, []byte(asksForMaps)), "inline_aifo"},
		{letter(ourBox), "no_request"},
		{letter(ourBox, good, good), "several_requests"},
		{letter(ourBox, good[:200]), "not_xml"},
		{letter(ourBox, companies("used", 2).XML()), "id_in_use"},
		{letter(ourBox, used.XML()), "repeat"},
		{oversized, "too_large"},
	} {
		want[p.isds.Deliver(tc.Message)] = tc.code
	}
	p.open()
	for id, code := range want {
		sent, status := p.replies(id, 1)
		require.Equal(t, code, status.Reasons[0].Code)
		switch code {
		case "repeat", "id_in_use": // No box is configured, and ISDS has vouched for this one.
			p.api.Get("/requests?dataMessageId="+id).Expect(200, code)
			p.other.Get("/requests?dataMessageId=" + id).Expect(404)
			p.api.Get("/requests?aisRequestId=used").Expect(200, `"state":"accepted"`)
		case "not_registered", "not_xml":
			p.api.Get("/requests?dataMessageId=" + id).Expect(404)
		}
		require.Equal(t, code, parseOwn(t, sent[0].Files[1].Content).Find("Reason").Attr("code"))
		text := testenv.PDFText(t, sent[0].Files[0].Content)
		require.Contains(t, text, code)
		require.NotContains(t, text, "Došlo k chybě", "each reason has Czech words of its own")
		require.NotContains(t, text+p.log.String(), registers.AIFO(1))
	}
}

func TestTheProtocolHasEveryReason(t *testing.T) {
	t.Parallel()
	p := newPostOffice(t, testenv.SQLite(t), nil)
	p.open()
	request := strings.Replace(string(registers.Request{ID: "1", Rows: "ico\n" + strings.Repeat("12345678\n", 120)}.XML()), "Zkušební úřad", "Žluťoučký ễ 🙂\n# x", 1)
	sent, status := p.replies(p.isds.Deliver(letter(ourBox, []byte(request))), 1)
	text := testenv.PDFText(t, sent[0].Files[0].Content)
	for _, want := range []string{"Protokol o zamítnutí", status.RequestID, ourReferences.Number, ourReferences.FileMark, "Žluťoučký [U+1EC5] [U+1F642] # x"} {
		require.Contains(t, text, want)
	}
	for row := 2; row <= 121; row++ {
		require.Contains(t, text, fmt.Sprintf("Řádek %d, sloupec ico: IČO je neplatné.", row))
	}
	pages := strings.Count(text, "\f")
	require.Greater(t, pages, 2)
	require.Regexp(t, fmt.Sprintf(`%d */ *%[1]d\s+$`, pages), text)
}

func TestARequestOfWhichNothingWasDoneGetsAProtocol(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		p := newPostOffice(t, newDatabase(t), nil)
		p.registers.Behave(func(call registers.Call) registers.Behaviour {
			if call.Service != "G1" {
				return registers.Behaviour{}
			}
			return registers.Behaviour{Fault: call.Subject != registers.ICO(3), Refuse: egov.NotFound}
		})
		p.open()
		p.run()
		sent, _ := p.replies(p.isds.Deliver(letter(ourBox, companies("1", 2).XML())), 2)
		require.Contains(t, testenv.PDFText(t, sent[1].Files[0].Content), "Počet položek 2: Volaný systém volání odmítl.")

		sent, status := p.replies(p.isds.Deliver(letter(ourBox, companies("2", 3).XML())), 2)
		require.Equal(t, gen.OutcomeFailed, *status.Outcome)
		require.Len(t, sent[1].Files, 1, "one operation was carried out, whatever came of it")
	})
}

func TestAttachmentsReadAlikeInEachEncoding(t *testing.T) {
	t.Parallel()
	p := newPostOffice(t, testenv.SQLite(t), nil)
	p.open()
	p.run()
	const value = "Příliš žluťoučký kůň"
	for i, tc := range []struct {
		declared string
		encoding.Encoding
	}{
		{"UTF-8", unicode.UTF8BOM}, {"UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)}, {"UTF-8", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
		{"windows-1250", charmap.Windows1250}, {"UTF-8", charmap.Windows1250},
	} {
		request := registers.Request{ID: fmt.Sprint(i), Template: "<a>{{pole}}</a>", Rows: "ico,pole\n6947," + value}
		document, err := tc.NewEncoder().String(strings.Replace(string(request.XML()), "UTF-8", tc.declared, 1))
		require.NoError(t, err)
		sent, _ := p.replies(p.isds.Deliver(letter(ourBox, []byte(document))), 2)
		require.Contains(t, string(sent[1].Files[0].Content), value)
	}
}

func TestOddMessagesStopNothingAndNoticesGetNoAnswer(t *testing.T) {
	t.Parallel()
	p := newPostOffice(t, testenv.SQLite(t), nil)
	first := p.isds.Deliver(letter(ourBox))
	senderless, damaged := p.isds.Deliver(letter("")), p.isds.Deliver(letter(ourBox))
	p.isds.Deliver(letter("aaaaaaa"))
	p.isds.Deliver(letter("zzzzzzq"))
	var polls atomic.Int64
	p.isds.Behave(func(call databoxes.Call) databoxes.Behaviour {
		if call.MessageID == damaged {
			polls.Add(1)
			return databoxes.Behaviour{Refuse: "1219"}
		}
		return databoxes.Behaviour{}
	})
	p.open()
	sent, _ := p.replies(first, 1)

	automatic := letter(ourBox)
	automatic.Recipient = sent[0].Sender
	p.isds.Deliver(automatic)
	testenv.WaitFor(t, "the automatic answer to be taken", func() bool { return len(p.isds.Unread()) == 2 && polls.Load() > 2 })
	p.replies(p.isds.Deliver(letter(ourBox)), 1)
	require.Len(t, p.isds.Sent(), 2)
	require.Subset(t, p.isds.Unread(), []string{senderless, damaged})
	require.Equal(t, 2, strings.Count(p.log.String(), "a data message stays in the box"), "each is logged once")
}

func TestAnUnclearSendIsLookedForAndNotRepeated(t *testing.T) {
	t.Parallel()
	var checked sync.Map
	messages, boxes := testenv.OfficialSchema(t, "czech/isds/dmBaseTypes.xsd"), testenv.OfficialSchema(t, "czech/isds/dbTypes.xsd")
	p := newPostOffice(t, testenv.SQLite(t), func(service string, body *xmldoc.Element) {
		if checked.Store(body.Name, true); service == "df" {
			testenv.AssertValid(t, boxes, body)
		} else {
			testenv.AssertValid(t, messages, body)
		}
	}, func(f *installation) { f.config.DataBox.Timeout = 700 * time.Millisecond })
	var sends, looks atomic.Int64
	p.isds.Behave(func(call databoxes.Call) databoxes.Behaviour {
		if call.Operation != "CreateMessage" {
			return databoxes.Behaviour{Maintenance: call.Operation == "GetListOfSentMessages" && looks.Add(1) == 1}
		}
		return []databoxes.Behaviour{{LoseAnswer: true}, {Refuse: "3008"}, {Maintenance: true}, {LoseAnswer: true, Undelivered: true}, {}}[min(sends.Add(1)-1, 4)]
	})
	oversized := letter(otherBox)
	oversized.Oversized = true
	ids := []string{p.isds.Deliver(letter(ourBox, companies("1", 1).XML())), p.isds.Deliver(letter("nikdo03", companies("1", 1).XML())), p.isds.Deliver(oversized)}
	p.open()
	p.run()
	for i, count := range []int{2, 1, 1} {
		p.replies(ids[i], count)
	}
	for _, operation := range strings.Fields("GetListOfReceivedMessages GetListOfSentMessages MessageDownload MarkMessageAsDownloaded CreateMessage FindDataBox2") {
		_, seen := checked.Load(operation + "Response")
		require.True(t, seen, operation)
	}
}

func TestAResultIsKeptUntilItIsSentOrGivenUp(t *testing.T) {
	t.Parallel()
	p := newPostOffice(t, testenv.SQLite(t), nil, func(f *installation) {
		f.config.Retention, f.config.DataBox.Timeout, f.config.Requesters[0].DataBox = time.Nanosecond, time.Second, ourBox
	})
	var code atomic.Pointer[string]
	code.Store(new("3009"))
	p.isds.Behave(func(call databoxes.Call) databoxes.Behaviour {
		if call.Operation != "CreateMessage" {
			return databoxes.Behaviour{}
		}
		return databoxes.Behaviour{Refuse: *code.Load()}
	})
	p.open()
	status := "/requests?dataMessageId=" + p.isds.Deliver(letter(ourBox))
	shows := func(text string) {
		waitFor(t, text, func() bool { return strings.Contains(p.api.Get(status).Body, text) })
	}
	purge := func() int {
		count, err := p.service.Purge(t.Context(), time.Now().Add(time.Hour))
		require.NoError(t, err)
		return count
	}
	shows("ISDS answers 3009")
	require.Zero(t, purge())
	code.Store(new("5001"))
	shows(`"state":"failed"`)
	require.Equal(t, 1, purge())
}
