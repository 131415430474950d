package extract_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
)

func TestAnAskerWhoCannotHaveAProductIsRefusedWithoutACall(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{})
	entrusted := person(2)
	entrusted.Author = "ENTRUSTED_USER"
	unnamed := person(2)
	unnamed.Author = ""
	for _, c := range []struct {
		product extract.Product
		asker   extract.Asker
		want    extract.RefusalCode
	}{
		{product: "passport", asker: person(2), want: extract.UnknownProduct},
		{product: extract.ROBExtract, want: extract.AskerUnknown},
		{product: extract.ROSUse, want: extract.AskerUnknown},
		{product: extract.ROBExtract, asker: extract.Asker{AIFO: "1"}, want: extract.AskerUnknown},
		{product: extract.ROBExtract, asker: trader(2), want: extract.WrongBox},
		{product: extract.ROBUse, asker: company(1), want: extract.WrongBox},
		{product: extract.ROBUse, asker: extract.Asker{ICO: registers.ICO(2)}, want: extract.WrongBox},
		{product: extract.ROSUse, asker: fromBox("aaaaaaa", 0), want: extract.WrongBox},
		{product: extract.ROBExtract, asker: entrusted, want: extract.NotTheHolder},
		{product: extract.ROSTraderExtract, asker: unnamed, want: extract.NotTheHolder},
		{product: extract.ROSTraderExtract, asker: person(2), want: extract.ICOMissing},
	} {
		o.refuses(extract.Order{Product: c.product, Asker: c.asker}, c.want)
		require.Empty(t, o.asked)
	}
	o.settings.Authors = []string{extract.Holder, "ENTRUSTED_USER"}
	require.NotNil(t, o.gather(extract.Order{Product: extract.ROBExtract, Asker: entrusted}).Person)
}

func TestTheBoxAloneSaysWhoAsks(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{})
	asker := person(2)
	asker.AIFO = registers.AIFO(4)
	asker.ICO = registers.ICO(4)
	order := extract.Order{Product: extract.ROBExtract, Asker: asker, ICO: registers.ICO(4)}
	require.Equal(t, registers.PersonBox(2), o.gather(order).Person.DataBox.Text)
	order.Product = extract.ROSTraderExtract
	o.refuses(order, extract.NotTheSubject)

	vouched := extract.Order{Product: extract.ROBExtract, Asker: extract.Asker{AIFO: registers.AIFO(4)}}
	require.Equal(t, registers.PersonBox(4), o.gather(vouched).Person.DataBox.Text)
}

func TestNobodyGetsAProductAboutAnotherEntity(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{})
	// Every answer calls its first person 1, so only the global AIFOs tell these askers from the subjects.
	askers := []extract.Asker{person(1), trader(4), company(3), {AIFO: registers.AIFO(1)}, {ICO: registers.ICO(4)}}
	for _, product := range []extract.Product{extract.ROSTraderExtract, extract.ROSUse} {
		for _, asker := range askers {
			// Person 1 runs company 1, but is not that company.
			for _, subject := range []int{1, 2} {
				order := extract.Order{Product: product, Asker: asker, ICO: registers.ICO(subject)}
				o.refuses(order, extract.NotTheSubject)
				for _, query := range o.asked {
					require.NotContains(t, query.DataItems, "AdresaPobytu")
					require.NotEqual(t, "E30", query.Service)
				}
			}
		}
	}
	o.refuses(extract.Order{Product: extract.ROSTraderExtract, Asker: company(1)}, extract.NotATrader)
}

func TestOnlyOneUndisputedMatchIdentifiesAnAsker(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{})
	o.refuses(extract.Order{Product: extract.ROBExtract, Asker: fromBox("nikdo00", 40)}, extract.AskerNotFound)
	o.refuses(extract.Order{Product: extract.ROSUse, Asker: fromBox("nikdo00", 20)}, extract.AskerNotFound)
	nobody := extract.Asker{AIFO: registers.AIFO(-1)}
	o.refuses(extract.Order{Product: extract.ROBUse, Asker: nobody}, extract.AskerNotFound)

	for _, product := range []extract.Product{extract.ROBExtract, extract.ROBUse, extract.ROSTraderExtract} {
		order := usualOrder(product)
		for _, world := range []registers.World{{SeveralMatches: true}, {Disputed: []string{"DatovaSchranka"}}} {
			o.standIn.SetWorld(world)
			o.refuses(order, extract.AskerAmbiguous)
		}
		o.standIn.SetWorld(registers.World{})
		o.reply(o.asked[0].Service, registers.Reply{Register: registers.Warned("PREKROCEN POCET")})
		o.refuses(order, extract.AskerAmbiguous)
		o.reply("", registers.Reply{})
	}
	o.standIn.SetWorld(registers.World{Disputed: []string{"Fo"}})
	o.refuses(extract.Order{Product: extract.ROSUse, Asker: person(2), ICO: registers.ICO(2)}, extract.AskerAmbiguous)
}

func TestAnAnswerAboutSomebodyElseIsNotUsed(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		product        extract.Product
		service        string
		mine, somebody string
	}{
		{product: extract.ROBExtract, service: "E278", mine: "f000002", somebody: "f000004"},
		{product: extract.ROBExtract, service: "E278", mine: registers.AIFO(2)},
		{product: extract.ROBExtract, service: "E276", mine: "f000002", somebody: "f000004"},
		{product: extract.ROBExtract, service: "E276", mine: registers.AIFO(2), somebody: registers.AIFO(4)},
		{product: extract.ROBUse, service: "E154", mine: registers.AIFO(2), somebody: registers.AIFO(4)},
		{product: extract.ROSTraderExtract, service: "E259", mine: "t000002", somebody: "t000004"},
		{product: extract.ROSTraderExtract, service: "E256", mine: registers.ICO(2), somebody: registers.ICO(4)},
		{product: extract.ROSUse, service: "E30", mine: registers.ICO(2), somebody: registers.ICO(4)},
	} {
		o := newOffice(t, registers.World{})
		o.rewrite(c.service, c.mine, c.somebody)
		o.cannotUse(usualOrder(c.product), c.service)
	}
}
