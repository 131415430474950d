package bulk_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	gen "github.com/roadside-xroad/roadside/gen/bulk"
	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/optional"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
	"github.com/roadside-xroad/roadside/server/bulk/internal/validation"
)

// answerTo runs a request whose calls all get one reply. It returns the first item, and checks its XML.
func (f *installation) answerTo(request registers.Request, reply registers.Reply) gen.Item {
	f.t.Helper()
	id := f.submit(request)
	f.startOutage(registers.Behaviour{Reply: &reply}, 0)
	item := f.items(id)[0]

	document := f.api.With("Accept", "application/xml").Get("/requests/" + id + "/parts/1").Expect(200).Body
	root, err := xmldoc.Parse([]byte(document))
	require.NoError(f.t, err)
	schema, err := validation.Schema()
	require.NoError(f.t, err)
	require.Empty(f.t, schema.Validate(root))
	require.Len(f.t, root.Find("Item").All("Answer"), len(item.Answers))
	return item
}

func TestEveryPartOfAnAnswerReachesTheRequester(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	f.run()
	item := f.answerTo(companies("1", 1), registers.Reply{
		Parts: `<a:EntitaInfo><a:UlozkaAifo>ulozka-isss</a:UlozkaAifo><a:SeznamIco/></a:EntitaInfo>` +
			`<c:GsbOdpoved><c:RosOdpoved><x:Nazev>Zkušební firma</x:Nazev></c:RosOdpoved>` +
			`<c:RobOdpoved/></c:GsbOdpoved>` +
			`<c:Novinka>nic známého</c:Novinka>`,
		Publishers: []registers.Publisher{{
			Entities: `<a:UlozkaAifo>ulozka-ais</a:UlozkaAifo>`,
			Files:    `<pc:SouboryInfo><pc:SouborInfo>výpis.pdf</pc:SouborInfo></pc:SouboryInfo>`,
		}},
	})
	require.Equal(t, gen.ItemOutcomeOk, item.Outcome)
	var got []string
	for _, answer := range item.Answers {
		root, err := xmldoc.Parse([]byte(answer.XML))
		require.NoError(t, err)
		got = append(got, fmt.Sprint(answer.Source, " ", optional.Value(answer.Part), " ", root.Name))
	}
	require.Equal(t, []string{
		"999100  Ozvena",
		"999100 files Soubory",
		"999100 entities UlozkaAifo",
		"ISSS entities UlozkaAifo",
		"ROS register RosOdpoved",
		"ISSS other Novinka",
	}, got)
}

func TestAPartWithALooseAIFOIsWithheldIfAIFOsAreToComeInStores(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	f.run()
	request := people("1", 1)
	request.StoreAIFOs = true
	aifo := `<x:Aifo>` + registers.AIFO(7) + `</x:Aifo>`
	item := f.answerTo(request, registers.Reply{
		Parts:      `<c:GsbOdpoved><c:OrgOdpoved>` + aifo + `</c:OrgOdpoved></c:GsbOdpoved>`,
		Publishers: []registers.Publisher{{}},
	})
	require.Equal(t, gen.ItemOutcomeWarning, item.Outcome)
	require.Equal(t, "PART_WITHHELD", *item.Code)
	require.Len(t, item.Answers, 1)
	require.NotNil(t, item.AifoStore)
}

func TestEachPublisherKeepsItsOwnAIFOMap(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	f.run()
	relatives := []string{registers.AIFO(101), registers.AIFO(102)}
	reply := registers.Reply{Publishers: []registers.Publisher{
		{AIS: "999101", Relative: relatives[0]},
		{AIS: "999102", Relative: relatives[1]},
	}}
	item := f.answerTo(people("maps", 1), reply)
	require.Equal(t, gen.ItemOutcomeOk, item.Outcome)
	require.Equal(t, []gen.AifoLink{{Local: 1, Aifo: new(registers.AIFO(1))}}, item.AifoMap, "2 would mislead")
	for i, answer := range item.Answers {
		require.Equal(t, gen.AifoLink{Local: 2, Aifo: &relatives[i]}, (*answer.AifoMap)[1])
	}

	request := people("stores", 1)
	request.StoreAIFOs = true
	item = f.answerTo(request, reply)
	require.Len(t, item.Answers, 2)
	for i, answer := range item.Answers {
		require.Nil(t, answer.AifoMap)
		require.Equal(t, egov.AIFOLink{Local: 2, Global: relatives[i]}, f.registers.Store(*answer.AifoStore)[1])
	}
}

func TestAReadKeepsOnePublishersAnswerIfAnotherNeverComes(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t), quickly)
	id := f.submit(companies("1", 20))
	reply := &registers.Reply{Publishers: []registers.Publisher{{}, {AIS: "999102", Relay: registers.Failed()}}}
	f.behaveFor(registers.Behaviour{Reply: reply}, 1)
	f.run()
	item := f.items(id)[0]
	require.Equal(t, gen.ItemOutcomeWarning, item.Outcome)
	require.Contains(t, *item.Message, "999102")
	require.Len(t, item.Answers, 1)
}

func TestOnlyTheRegistersItemsAreAskedOfTheRegisters(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	made := f.behaveFor(registers.Behaviour{})
	f.run()
	for i, tc := range []struct{ items, asked string }{
		{items: "999-1-1", asked: ""},
		{items: "999-1-1 ObchodniNazev X999-2-10", asked: "ObchodniNazev"},
	} {
		request := companies(fmt.Sprint(i), 1)
		request.DataItems = tc.items
		require.Equal(t, allSucceeded(1), f.await(f.submit(request)).Counts)
		call := made.list()[i]
		authorization := call.Body.Find("DataInfo", "AutorizaceInfo")
		require.Equal(t, tc.asked, authorization.Text("SeznamUdajuZR"))
		require.Equal(t, tc.asked != "", authorization != nil)
		require.False(t, call.PermissionsProven)
	}

	refused := companies("register item by its code", 1)
	refused.DataItems = "999-1-1 102-1-5"
	require.Contains(t, reasons(f.post(refused)), "102-1-5 is not permitted")
	refused = fromROS("own item at ISZR", 1)
	refused.DataItems = "999-1-1"
	require.Contains(t, reasons(f.post(refused)), "999-1-1 is not permitted")
}

func TestARequestChoosesItsPublisher(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	made := f.behaveFor(registers.Behaviour{})
	f.run()
	request := companies("1", 1)
	request.Publisher = 999102
	id := f.submit(request)
	f.postXML(string(request.XML())).Expect(202, id)
	f.await(id)
	var elements []string
	for _, element := range made.list()[0].Body.Children() {
		elements = append(elements, element.Name)
	}
	require.Equal(t, []string{"ZadatelInfo", "ZadostAgendaInfo", "AisCilInfo", "DataInfo"}, elements[:4])
	require.Equal(t, "999102", made.list()[0].Publisher)

	request = fromROS("2", 1)
	request.Publisher = 999102
	require.Contains(t, reasons(f.post(request)), "only ISSS has publishers")
}

func TestAnAIFOStoreIsTakenWholeOrNotAtAll(t *testing.T) {
	t.Parallel()
	f := newFAIS(t, testenv.SQLite(t))
	var links []egov.AIFOLink
	for n := 1; n <= 10; n++ {
		links = append(links, aifoLink(n, n))
	}
	request := registers.Request{ID: "1", People: true, AIFOStore: f.registers.AddStore(links)}
	storeAnswers := func(reply *registers.Reply) {
		f.registers.Behave(func(call registers.Call) (b registers.Behaviour) {
			if call.Service == "E176" {
				b.Reply = reply
			}
			return b
		})
	}
	for _, outage := range []egov.Layer{
		registers.Failed(egov.TimedOut),
		registers.Failed(egov.SeeDescription, egov.Unavailable),
		registers.Warned(egov.TimedOut),
		registers.Failed(),
	} {
		storeAnswers(&registers.Reply{Own: outage, KeepOnly: 4})
		f.post(request).Expect(503)
	}
	storeAnswers(nil)
	f.post(request).Expect(202, `"items":10`)

	request.ID = "2"
	storeAnswers(&registers.Reply{Own: registers.Warned(egov.SeeDescription, egov.ListTooLong), KeepOnly: 4})
	require.Contains(t, reasons(f.post(request)), "people would be missing")
}
