package bulk_test

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/sandbox/databoxes"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/internal/testenv/apitest"
)

func TestARequestByDataBoxIsAnsweredInNumberedMessages(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		p := newWithDataBox(t, newDatabase(t), nil, func(f *installation) {
			f.config.PartBytes = 3500
			f.config.Requesters[0].DataBox = ourBox
		})
		store := p.registers.AddStore([]egov.AIFOLink{aifoLink(1, 1), aifoLink(2, 2)})
		id := p.isds.Deliver(dataMessage(ourBox, registers.Request{ID: "1", People: true, AIFOStore: store}.XML()))

		testenv.Background(t, p.service.RunIntake)
		testenv.Background(t, p.anotherNode().RunIntake)
		testenv.WaitFor(t, "the message to be marked", func() bool { return len(p.isds.Unread()) == 0 })
		p.api.Get("/requests?dataMessageId="+id).Expect(200, `"state":"new"`)
		require.EqualValues(t, 1, p.monitor().Requests.New)
		p.other.Get("/requests?dataMessageId=" + id).Expect(404)

		p.behaveAlways(registers.Behaviour{Down: egov.ISZR})
		p.runDataBox()
		testenv.Background(t, p.anotherNode().RunSender)
		testenv.WaitFor(t, "the outage to be met", func() bool {
			return strings.Contains(p.log.String(), "a request stays new")
		})
		p.behaveAlways(registers.Behaviour{})
		p.run()
		sent, status := p.replies(id, 3)
		for i, what := range []string{"přijat ke zpracování", "výsledek, část 1 z 2", "výsledek, část 2 z 2"} {
			require.Equal(t, "Hromadný požadavek "+status.RequestID+": "+what, sent[i].Annotation)
			require.Equal(t, ourBox, sent[i].To)
			require.NotContains(t, string(sent[i].Files[0].Content), "AifoMap")
		}
		secondStore := parseOwn(t, sent[2].Files[0].Content).Text("Item", "AifoStore")
		require.Equal(t, registers.AIFO(2), p.registers.Store(secondStore)[0].Global)
		byRequestID := apitest.Decode[gen.Status](p.api.Get("/requests?aisRequestId=1").Expect(200))
		require.Equal(t, status.Replies, byRequestID.Replies)
		p.admin.Get("/admin/bulk/v1/requests/"+status.RequestID).Expect(200, `"dataMessageId":"`+sent[2].ID)
	})
}

func TestDataBoxRejections(t *testing.T) {
	t.Parallel()
	p := newWithDataBox(t, testenv.SQLite(t), nil)
	used := companies("used", 1)
	p.submit(used)
	good := companies("1", 1).XML()
	oversized := dataMessage(ourBox)
	oversized.Oversized = true
	store := p.registers.AddStore([]egov.AIFOLink{{Local: 1, Global: registers.AIFO(1)}})
	const mapOutput = "<AifoOutput>map</AifoOutput></Control>"
	asksForMaps := strings.Replace(string(companies("maps", 1).XML()), "</Control>", mapOutput, 1)
	aifoInRow := registers.Request{ID: "row", People: true, AIFOStore: store, Rows: "aifo,more\n1," + registers.AIFO(1)}
	aifoInTemplate := registers.Request{
		ID:       "template",
		Template: `<a b="` + registers.AIFO(1) + `"/>`,
		Rows:     "ico\n6947",
	}
	want := map[string]string{}
	for _, tc := range []struct {
		databox.Message
		code string
	}{
		{dataMessage(otherBox, good), "not_registered"},
		{dataMessage("nikdo03", good), "not_registered"},
		{dataMessage(ourBox, people("inline", 1).XML()), "inline_aifo"},
		{dataMessage(ourBox, aifoInRow.XML()), "inline_aifo"},
		{dataMessage(ourBox, aifoInTemplate.XML()), "inline_aifo"},
		{dataMessage(ourBox, []byte(asksForMaps)), "inline_aifo"},
		{dataMessage(ourBox), "no_request"},
		{dataMessage(ourBox, good, good), "several_requests"},
		{dataMessage(ourBox, good[:200]), "not_xml"},
		{dataMessage(ourBox, companies("used", 2).XML()), "id_in_use"},
		{dataMessage(ourBox, used.XML()), "repeat"},
		{oversized, "too_large"},
	} {
		want[p.isds.Deliver(tc.Message)] = tc.code
	}
	p.runDataBox()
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
	p := newWithDataBox(t, testenv.SQLite(t), nil)
	p.runDataBox()
	badRows := registers.Request{ID: "1", Rows: "ico\n" + strings.Repeat("12345678\n", 120)}
	request := strings.Replace(string(badRows.XML()), "Zkušební úřad", "Žluťoučký ễ 🙂\n# x", 1)
	id := p.isds.Deliver(dataMessage(ourBox, []byte(request)))
	sent, status := p.replies(id, 1)
	text := testenv.PDFText(t, sent[0].Files[0].Content)
	for _, want := range []string{
		"Protokol o zamítnutí",
		status.RequestID,
		ourReferences.Number,
		ourReferences.FileMark,
		"Žluťoučký ễ [U+1F642] # x",
	} {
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
		p := newWithDataBox(t, newDatabase(t), nil)
		p.registers.Behave(func(call registers.Call) registers.Behaviour {
			if call.Service != "G1" {
				return registers.Behaviour{}
			}
			return registers.Behaviour{Fault: call.Subject != registers.ICO(3), Refuse: egov.NotFound}
		})
		p.runDataBox()
		p.run()
		sent, _ := p.replies(p.isds.Deliver(dataMessage(ourBox, companies("1", 2).XML())), 2)
		text := testenv.PDFText(t, sent[1].Files[0].Content)
		require.Contains(t, text, "Počet položek 2: Volaný systém volání odmítl.")

		sent, status := p.replies(p.isds.Deliver(dataMessage(ourBox, companies("2", 3).XML())), 2)
		require.Equal(t, gen.OutcomeFailed, *status.Outcome)
		require.Len(t, sent[1].Files, 1, "one operation was carried out, whatever came of it")
	})
}

func TestAttachmentsReadAlikeInEachEncoding(t *testing.T) {
	t.Parallel()
	p := newWithDataBox(t, testenv.SQLite(t), nil)
	p.runDataBox()
	p.run()
	const value = "Příliš žluťoučký kůň"
	for i, tc := range []struct {
		declared string
		encoding.Encoding
	}{
		{"UTF-8", unicode.UTF8BOM},
		{"UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)},
		{"UTF-8", unicode.UTF16(unicode.BigEndian, unicode.UseBOM)},
		{"windows-1250", charmap.Windows1250},
		{"UTF-8", charmap.Windows1250},
	} {
		request := registers.Request{ID: fmt.Sprint(i), Template: "<a>{{pole}}</a>", Rows: "ico,pole\n6947," + value}
		document, err := tc.NewEncoder().String(strings.Replace(string(request.XML()), "UTF-8", tc.declared, 1))
		require.NoError(t, err)
		sent, _ := p.replies(p.isds.Deliver(dataMessage(ourBox, []byte(document))), 2)
		require.Contains(t, string(sent[1].Files[0].Content), value)
	}
}

func TestOddMessagesStopNothingAndNoticesGetNoAnswer(t *testing.T) {
	t.Parallel()
	p := newWithDataBox(t, testenv.SQLite(t), nil)
	first := p.isds.Deliver(dataMessage(ourBox))
	senderless := p.isds.Deliver(dataMessage(""))
	damaged := p.isds.Deliver(dataMessage(ourBox))
	p.isds.Deliver(dataMessage("aaaaaaa"))
	p.isds.Deliver(dataMessage("zzzzzzq"))
	var polls atomic.Int64
	p.isds.Behave(func(call databoxes.Call) databoxes.Behaviour {
		if call.MessageID == damaged {
			polls.Add(1)
			return databoxes.Behaviour{Refuse: "1219"}
		}
		return databoxes.Behaviour{}
	})
	p.runDataBox()
	sent, _ := p.replies(first, 1)

	automatic := dataMessage(ourBox)
	automatic.Recipient = sent[0].Sender
	p.isds.Deliver(automatic)
	testenv.WaitFor(t, "the automatic answer to be taken", func() bool {
		return len(p.isds.Unread()) == 2 && polls.Load() > 2
	})
	p.replies(p.isds.Deliver(dataMessage(ourBox)), 1)
	require.Len(t, p.isds.Sent(), 2)
	require.Subset(t, p.isds.Unread(), []string{senderless, damaged})
	require.Equal(t, 2, strings.Count(p.log.String(), "a data message stays in the box"), "each is logged once")
}

func TestAnUnclearSendIsLookedForAndNotRepeated(t *testing.T) {
	t.Parallel()
	var checked sync.Map
	messages := testenv.OfficialSchema(t, "czech/isds/dmBaseTypes.xsd")
	boxes := testenv.OfficialSchema(t, "czech/isds/dbTypes.xsd")
	validate := func(service string, body *xmldoc.Element) {
		checked.Store(body.Name, true)
		if service == "df" {
			testenv.AssertValid(t, boxes, body)
		} else {
			testenv.AssertValid(t, messages, body)
		}
	}
	p := newWithDataBox(t, testenv.SQLite(t), validate, func(f *installation) {
		f.config.DataBox.Timeout = 700 * time.Millisecond
	})
	firstSends := []databoxes.Behaviour{
		{LoseAnswer: true},
		{Refuse: "3008"},
		{Maintenance: true},
		{LoseAnswer: true, Undelivered: true},
	}
	var sends, looks atomic.Int64
	p.isds.Behave(func(call databoxes.Call) databoxes.Behaviour {
		switch call.Operation {
		case "GetListOfSentMessages":
			look := looks.Add(1)
			return databoxes.Behaviour{Maintenance: look == 1}
		case "CreateMessage":
			send := int(sends.Add(1))
			if send <= len(firstSends) {
				return firstSends[send-1]
			}
		}
		return databoxes.Behaviour{}
	})
	oversized := dataMessage(otherBox)
	oversized.Oversized = true
	ids := []string{
		p.isds.Deliver(dataMessage(ourBox, companies("1", 1).XML())),
		p.isds.Deliver(dataMessage("nikdo03", companies("1", 1).XML())),
		p.isds.Deliver(oversized),
	}
	p.runDataBox()
	p.run()
	for i, count := range []int{2, 1, 1} {
		p.replies(ids[i], count)
	}
	for _, operation := range []string{
		"GetListOfReceivedMessages",
		"GetListOfSentMessages",
		"MessageDownload",
		"MarkMessageAsDownloaded",
		"CreateMessage",
		"FindDataBox2",
	} {
		_, seen := checked.Load(operation + "Response")
		require.True(t, seen, operation)
	}
}

func TestAResultIsKeptUntilItIsSentOrGivenUp(t *testing.T) {
	t.Parallel()
	p := newWithDataBox(t, testenv.SQLite(t), nil, func(f *installation) {
		f.config.Retention = time.Nanosecond
		f.config.DataBox.Timeout = time.Second
		f.config.Requesters[0].DataBox = ourBox
	})
	var code atomic.Pointer[string]
	code.Store(new("3009"))
	p.isds.Behave(func(call databoxes.Call) databoxes.Behaviour {
		if call.Operation != "CreateMessage" {
			return databoxes.Behaviour{}
		}
		return databoxes.Behaviour{Refuse: *code.Load()}
	})
	p.runDataBox()
	status := "/requests?dataMessageId=" + p.isds.Deliver(dataMessage(ourBox))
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
