package extract_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
)

var overviews = []extract.Product{extract.ROBUse, extract.ROSUse}

func TestAnOverviewHasEveryPageOnceOldestFirst(t *testing.T) {
	t.Parallel()
	for _, world := range []registers.World{
		{Uses: 11, PageSize: 3},
		{Uses: 11, PageSize: 3, PagesFromZero: true},
		{Uses: 6, PageSize: 3},
		{Uses: 3, PageSize: 3},
		{Uses: -1},
	} {
		o := newOffice(t, world)
		for _, product := range overviews {
			document := o.gather(usualOrder(product))
			require.Empty(t, document.Notes)
			require.Len(t, document.Use.Records, max(world.Uses, 0), "%+v", world)
			for i, record := range document.Use.Records {
				require.True(t, strings.HasSuffix(record.Purpose, fmt.Sprint(" VZ ", world.Uses-i)), record.Purpose)
			}
			require.NotContains(t, string(document.XML()), "urednik")
		}
	}
}

func TestAnOverviewSaysWhoseItIsAndWhoReadWhat(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{Uses: 1})
	o.settings.Names = extract.Names{extract.Agendas: {"X902": "Zkušební živnosti"}}
	for _, asker := range []extract.Asker{person(2), {AIFO: registers.AIFO(2)}} {
		use := o.gather(extract.Order{Product: extract.ROBUse, Asker: asker}).Use
		require.Equal(t, extract.Party{Name: text("Růžena Chimérická"), BirthDate: text("1983-05-13")}, use.Subject)
		require.Equal(t, "využití", use.Records[0].Kind.Text)
		require.Equal(t, "Zkušební živnosti", use.Records[0].Agenda.Text)
		require.Equal(t, "Europe/Prague", use.Records[0].Time.Location().String())
		require.NotContains(t, strings.ToLower(o.asked[1].Data), "znepristupn")
	}
	use := o.gather(extract.Order{Product: extract.ROSUse, Asker: company(1)}).Use
	require.Equal(t, extract.Party{Name: text("Vzorové strojírny 1, s.r.o."), ICO: text(registers.ICO(1))}, use.Subject)
	require.Equal(t, registers.Requester.Subject, use.Records[0].Recipient)
	require.Equal(t, extract.Item{Text: "sídlo", Code: "AdresaSidla"}, use.Records[0].DataItems[1])
}

func TestAnOverviewThatIsCutShortIsNotGiven(t *testing.T) {
	t.Parallel()
	for _, product := range overviews {
		o := newOffice(t, registers.World{PageSize: 3, CutLists: true})
		o.cannotUse(usualOrder(product), "its rest is not given")
		o.standIn.SetWorld(registers.World{PageSize: 3, IgnorePaging: true})
		o.cannotUse(usualOrder(product), "the next page is the same")
	}
}

func TestAPeriodIsWholeCzechDaysWithinTheLimit(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{})
	// It is already 29 February in Prague.
	received := time.Date(2024, time.February, 28, 23, 30, 0, 0, time.UTC)
	const earliest, now = "2022-02-27T23:00:00.000Z", "2024-02-28T23:30:00.000Z"
	for _, c := range []struct {
		from, to   extract.Date
		start, end string
		shortened  bool
		refusal    extract.RefusalCode
	}{
		{start: earliest, end: now},
		{from: "2022-02-28", to: "2024-02-29", start: earliest, end: now},
		{from: "2022-02-27", start: earliest, end: now, shortened: true},
		{to: "2030-01-01", start: earliest, end: now, shortened: true},
		{from: "2023-03-26", to: "2023-03-26", start: "2023-03-25T23:00:00.000Z", end: "2023-03-26T21:59:59.999Z"},
		{to: "2022-02-27", refusal: extract.PeriodTooOld},
		{from: "2023-05-02", to: "2023-05-01", refusal: extract.PeriodInvalid},
		{from: "2024-03-01", to: "2024-03-02", refusal: extract.PeriodInvalid},
		{from: "2023-02-29", refusal: extract.PeriodInvalid},
		{to: "1. 5. 2023", refusal: extract.PeriodInvalid},
	} {
		for _, product := range overviews {
			order := usualOrder(product)
			order.Received = received
			order.From = c.from
			order.To = c.to
			if c.refusal != "" {
				o.refuses(order, c.refusal)
				continue
			}
			document := o.gather(order)
			require.Contains(t, o.asked[1].Data, "<d:CasOd>"+c.start+"</d:CasOd><d:CasDo>"+c.end+"<")
			require.Equal(t, c.shortened, strings.Contains(string(document.XML()), string(extract.PeriodShortened)))
		}
	}
	o.settings.ROSUseMonths = 12
	limits := map[extract.Product]extract.Date{extract.ROSUse: "2023-02-28", extract.ROBUse: "2022-02-28"}
	for product, from := range limits {
		order := usualOrder(product)
		order.Received = received
		require.Equal(t, from, o.gather(order).Use.From)
	}
}

func TestAnOverviewSaysThatROSHasShortenedItsPeriod(t *testing.T) {
	t.Parallel()
	for uses, left := range map[int]int{7: 3, 1: 0} {
		o := newOffice(t, registers.World{ShortenPeriods: true, Uses: uses, PageSize: 2})
		document := o.gather(usualOrder(extract.ROSUse))
		require.Len(t, document.Use.Records, left)
		require.Equal(t, extract.PeriodChangedByRegister, document.Notes[0].Code)
	}
}
