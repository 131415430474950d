package formsnode_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/databox"
	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	store "github.com/roadside-xroad/roadside/store/forms"
)

func robExtract() databox.Message {
	return registers.FormMessage(registers.PersonBox(2), registers.Form(extract.ROBExtract))
}

func TestEachProductGoesBackSealedToTheBoxThatAsked(t *testing.T) {
	t.Parallel()
	testenv.OnEachEngine(t, func(t *testing.T, newDatabase testenv.Database) {
		s := newOffice(t, newDatabase(t)).start(formsAlone(""))
		extensions := []string{".pdf.xml", ".pdf.xml.csv", ".pdf.xml", ".pdf.xml", ".pdf.xml.csv", ".pdf.xml.csv"}
		ownHands := []bool{true, true, false, true, true, false}
		for i, message := range registers.SampleForms() {
			product := extract.Products()[i]
			message.Sender = databox.References{Number: "MOJE-7", FileMark: "SZ-1"}
			status, reply := s.replyTo(s.isds.Deliver(message))
			require.Equal(t, store.Answered, status.State, status.Refusal)
			require.EqualValues(t, product, status.Product)
			require.Equal(t, message.From, reply.To)
			require.Equal(t, message.Sender, reply.Recipient)
			require.Equal(t, ownHands[i], reply.Personal, product)
			var got string
			for _, file := range reply.Files {
				got += filepath.Ext(file.Name)
			}
			require.Equal(t, extensions[i], got, product)
			require.Contains(t, s.text(reply.Files[0].Content), product.Title())
			testenv.RequireTimeStamped(t, reply.Files[0].Content, s.stamps.Authority())
		}
		require.Empty(t, s.concerns())
		for _, personal := range []string{registers.PersonBox(2), registers.AIFO(2), registers.ICO(2)} {
			require.NotContains(t, s.log.String(), personal)
		}
	})
}

func TestABadFormGetsASealedRefusalWithTheReason(t *testing.T) {
	t.Parallel()
	s := startAlone(t, "")
	const typed = "Růžena Zkušební"
	person := registers.PersonBox(2)
	company := registers.CompanyBox(1)
	good := registers.Form(extract.ROBExtract)
	list := registers.Form(extract.ResidentList)
	letter := registers.FormMessage(person, []byte("Dobrý den"))
	letter.Files[0].Name = "dopis.txt"
	oversized := robExtract()
	oversized.Oversized = true
	cases := []struct {
		code, words string
		message     databox.Message
	}{
		{code: "no_form", words: "neobsahuje formulář", message: letter},
		{code: "no_form", words: "neobsahuje formulář", message: oversized},
		{code: "several_forms", words: "více formulářů", message: registers.FormMessage(person, good, good)},
		{code: "bad_form", words: "nelze přečíst", message: registers.FormMessage(person, good[:30])},
		{code: "bad_form", words: "urn:roadside:forms:v1", message: registers.FormMessage(person, []byte("<Form/>"))},
		{
			code:    "bad_form",
			words:   "Aifo",
			message: registers.FormMessage(person, registers.Form(extract.ROBExtract, "Aifo", registers.AIFO(3))),
		},
		{
			code:    "bad_form",
			words:   "Municipality",
			message: registers.FormMessage(person, registers.Form(extract.ResidentList, "Municipality", typed)),
		},
		{code: "unknown_product", words: "druh výpisu", message: registers.FormMessage(person, registers.Form("all"))},
		{code: "wrong_box", words: "typu datové schránky", message: registers.FormMessage(company, good)},
		{code: "not_permitted", words: "nemá oprávnění", message: registers.FormMessage(agencyBox, list)},
	}
	for _, c := range cases {
		status, reply := s.replyTo(s.isds.Deliver(c.message))
		require.Equal(t, store.Refused, status.State)
		require.Equal(t, c.code, status.RefusalCode)
		require.NotContains(t, status.Refusal, typed, "operators see the reason")
		require.Contains(t, s.text(reply.Files[0].Content), c.words)
	}

	status, _ := s.replyTo(s.isds.DeliverBy("ENTRUSTED_USER", robExtract()))
	require.Equal(t, "not_the_holder", status.RefusalCode)
	require.Equal(t, "ENTRUSTED_USER", status.Author)
	require.Zero(t, s.registers.Answered(), "none of these needs the registers")
}

func TestAnAnswerToOurReplyIsNotAnswered(t *testing.T) {
	t.Parallel()
	s := newOffice(t, testenv.SQLite(t)).start(formsAndBulk(""))
	_, reply := s.replyTo(s.isds.Deliver(robExtract()))
	thanks := databox.Message{
		Envelope: databox.Envelope{From: agencyBox, Recipient: reply.Sender},
		Files:    []databox.File{{Name: "diky.txt", Content: []byte("Děkujeme")}},
	}
	status := s.await(s.isds.Deliver(thanks), isDone)
	require.Equal(t, store.Ignored, status.State)
	require.Len(t, s.isds.Sent(), 1)

	stillBad := registers.FormMessage(agencyBox, []byte("<Form><Product>ros-use</Product></Form>"))
	stillBad.Recipient = reply.Sender
	status, _ = s.replyTo(s.isds.Deliver(stillBad))
	require.Equal(t, "bad_form", status.RefusalCode)
}

func TestOneBoxServesBulkRequestsAndForms(t *testing.T) {
	t.Parallel()
	s := newOffice(t, testenv.SQLite(t)).start(formsAndBulk(""))
	letter := func(box string) databox.Message {
		message := registers.FormMessage(box, []byte("Dobrý den"))
		message.Files[0].Name = "dopis.txt"
		return message
	}
	form := registers.Form(extract.ROSPublicExtract, "Ico", registers.ICO(1))
	toBulk := []databox.Message{
		registers.FormMessage(agencyBox, registers.Request{ID: "1", Rows: "ico\n12345678"}.XML()),
		letter(agencyBox),
		registers.FormMessage(registers.PersonBox(2), []byte("<BulkRequest xmlns=")),
	}
	toForms := []databox.Message{
		registers.FormMessage(agencyBox, form),
		registers.FormMessage(agencyBox, form[:len(form)-3]),
		registers.FormMessage(agencyBox, []byte("\xff\xfe<\x00F\x00o\x00r\x00m\x00>\x00")),
		letter(registers.PersonBox(2)),
	}
	for _, message := range toBulk {
		s.isds.Deliver(message)
	}
	for _, message := range toForms {
		s.replyTo(s.isds.Deliver(message))
	}
	testenv.WaitFor(t, "bulk's replies", func() bool { return len(s.isds.Sent()) >= len(toBulk)+len(toForms) })
	fromBulk := slices.DeleteFunc(s.isds.Sent(), func(reply databox.Message) bool {
		return !strings.HasPrefix(reply.Annotation, "Hromadný požadavek")
	})
	require.Len(t, fromBulk, len(toBulk))
	stored, err := s.forms.Search(t.Context(), store.Filter{}, 10)
	require.NoError(t, err)
	require.Len(t, stored, len(toForms))
}
