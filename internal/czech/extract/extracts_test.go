package extract_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/sandbox/registers"
	"github.com/roadside-xroad/roadside/internal/testenv"
)

const firstHome = "Vymyšlená 12/3a, Horní Vzorov, 99901 Vzorov"

func text(s string) extract.Item { return extract.Item{Text: s} }

func TestAPersonsExtractHasAllTheirItemsWithReferencesResolved(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{})
	got := o.gather(usualOrder(extract.ROBExtract)).Person
	require.Equal(t, []string{"E278", "E276"}, o.services())
	require.Contains(t, o.asked[1].Data, ">poskytnuti<")
	require.Equal(t, &extract.Person{
		GivenName:       text("Růžena"),
		Surname:         text("Chimérická"),
		BirthSurname:    text("Chimérická"),
		Sex:             extract.Item{Text: "žena", Code: "zena"},
		BirthDate:       text("1983-05-13"),
		BirthPlace:      extract.Item{Text: "Vzorov", Code: "999001"},
		Citizenships:    []extract.Item{{Text: "Česká republika", Code: "203"}},
		MaritalStatus:   extract.Item{Text: "svobodný/svobodná", Code: "SVOBODNY/SVOBODNA"},
		LimitedCapacity: text("ne"),
		Residence:       extract.Item{Text: firstHome, Code: "900000001"},
		DeliveryAddress: text("P. O. Box 99, 99901 Vzorov"),
		DataBox:         text("f000002"),
		Phone:           text("+420000000002"),
		Email:           text("osoba2@vzorov.example"),
		IdentityCards: []extract.IdentityCard{
			{Kind: extract.Item{Text: "ID", Code: "ID"}, Number: text("000000002"), ValidUntil: text("2035-05-17")},
		},
		Certificates: []extract.Certificate{
			{Serial: text("1002"), Issuer: text("Zkušební certifikační autorita"), ValidUntil: text("2031-01-15")},
		},
		Consents: []extract.Consent{{
			Recipient: text("Vzorové strojírny 3, s.r.o."),
			ICO:       text(registers.ICO(3)),
			DataBox:   text("p000003"),
			From:      text("2024-06-03"),
		}},
	}, got)
}

func TestAddressesAreWrittenAsCzechsWriteThem(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{})
	for _, c := range []struct {
		person  int
		rewrite []string
		want    string
	}{
		{person: 5, want: "Ukázková 101, 99901 Vzorov"},
		{person: 9, want: "Dolní Vzorov č.ev. 5, 99901 Vzorov"},
		{person: 9, rewrite: []string{"Dolní ", "", "Kod>2<", "Kod>1<"}, want: "č.p. 5, 99901 Vzorov"},
		{
			person:  1,
			rewrite: []string{"<a:PostaKod>", "<a:ObvodPrahyNazev>Vzorov 6</a:ObvodPrahyNazev><a:PostaKod>"},
			want:    firstHome + " 6",
		},
		{
			person:  1,
			rewrite: []string{"<d:AdresaPobytu ", `<d:AdresaPobytu adresaUradu="true" `},
			want:    firstHome + " (adresa úřadu)",
		},
		{person: 1, rewrite: []string{"Kod>900000001", "Kod>1"}, want: "adresní místo s kódem RÚIAN 900000001"},
		{person: 1, rewrite: []string{`"spravny">900000001`, `"nedefinovany">`}, want: ""},
	} {
		o.rewrite("E276", c.rewrite...)
		order := extract.Order{Product: extract.ROBExtract, Asker: person(c.person)}
		require.Equal(t, c.want, o.gather(order).Person.Residence.Text)
	}
}

func TestACompanysExtractNamesItsOfficers(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{})
	got := o.gather(usualOrder(extract.ROSPublicExtract)).Entity
	require.Equal(t, text("Vzorové strojírny 1, s.r.o."), got.Name)
	require.Equal(t, extract.Item{Text: "Společnost s ručením omezeným", Code: "112"}, got.LegalForm)
	require.Equal(t, "náměstí Příkladů 1, 99901 Vzorov", got.Registrations[0].Seat.Text)
	require.Equal(t, "ne", got.Registrations[0].Suspended.Text)
	require.Equal(t, "Dolní Vzorov č.p. 48, 99901 Vzorov", got.Premises[0].Address.Text)
	require.Equal(t, "firma1@vzorov.example", got.Email.Text)
	role := extract.Item{Text: "statutární orgán", Code: "statutory"}
	home := extract.Item{Text: firstHome, Code: "900000001"}
	require.Equal(t, []extract.Officer{
		{Role: role, Party: extract.Party{Name: text("Vzor Zkušební"), Address: home}},
		{
			Role:            role,
			Party:           extract.Party{ICO: text(registers.ICO(3))},
			Representatives: []extract.Party{{Name: text("Erika Beispiel"), Address: text("Musterweg 1, Musterstadt")}},
		},
	}, got.Officers)

	o.reply("E256", registers.Reply{Referenced: registers.Failed("ZAZNAM NENALEZEN")})
	got = o.gather(usualOrder(extract.ROSPublicExtract)).Entity
	require.Contains(t, got.Officers[0].Name.Text, "registr obyvatel nevydal")
}

func TestThePublicExtractHasNothingOfTheTradersOwn(t *testing.T) {
	t.Parallel()
	for _, sentUnasked := range []bool{false, true} {
		o := newOffice(t, registers.World{SendTrader: sentUnasked})
		// Not even the trader gets more in a public extract.
		document := o.gather(extract.Order{Product: extract.ROSPublicExtract, ICO: registers.ICO(2), Asker: trader(2)})
		require.NotContains(t, o.asked[0].DataItems, "FyzickaOsoba")
		require.Nil(t, document.Entity.Trader)
		written := string(document.XML())
		require.Contains(t, written, "náměstí Příkladů 1")
		for _, private := range []string{"Vymyšlená", "900000001", "Růžena", "Chimérická", "1983", "+420", "@"} {
			require.NotContains(t, written, private)
		}
	}
}

func TestATradersOwnExtractHasTheirNameAndResidence(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{})
	want := &extract.Party{
		Name:      text("Růžena Chimérická"),
		BirthDate: text("1983-05-13"),
		Address:   extract.Item{Text: firstHome, Code: "900000001"},
	}
	for _, asker := range []extract.Asker{trader(2), person(2), {AIFO: registers.AIFO(2)}, {ICO: registers.ICO(2)}} {
		got := o.gather(extract.Order{Product: extract.ROSTraderExtract, Asker: asker, ICO: registers.ICO(2)}).Entity
		require.Equal(t, want, got.Trader)
		require.Equal(t, firstHome, got.Registrations[0].DeliveryAddress.Text)
	}
}

func TestAnICOWithoutAnEntryIsRefused(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{})
	for ico, code := range map[string]extract.RefusalCode{
		"":                                   extract.ICOMissing,
		"12345678":                           extract.ICOInvalid,
		"CZ":                                 extract.ICOInvalid,
		"00000019":                           extract.ICONotFound,
		registers.ICO(registers.AllottedICO): extract.ICONotFound,
	} {
		o.refuses(extract.Order{Product: extract.ROSPublicExtract, ICO: ico}, code)
	}
	spaced := extract.Order{Product: extract.ROSPublicExtract, ICO: " 900 00 " + registers.ICO(1)[5:] + "\n"}
	require.Equal(t, registers.ICO(1), o.gather(spaced).Entity.ICO)
}

func TestDisputedItemsAreMarked(t *testing.T) {
	t.Parallel()
	o := newOffice(t, registers.World{Disputed: []string{
		"Prijmeni", "AdresaPobytu", "MistoNarozeni", "Doklady", "AdresaSidla", "PravniForma", "StatutarniOrganZastupce",
	}})
	human := o.gather(usualOrder(extract.ROBExtract)).Person
	entity := o.gather(usualOrder(extract.ROSPublicExtract)).Entity
	resident := o.gather(usualOrder(extract.ResidentList)).Residents.Wards[0].Residents[0]
	for _, marked := range []extract.Item{
		human.Surname, human.Residence, human.BirthPlace, human.IdentityCards[0].Number,
		entity.Registrations[0].Seat, entity.LegalForm, entity.Officers[0].Name, resident.Surname, resident.Address,
	} {
		require.True(t, marked.Disputed, marked.Text)
	}
	require.True(t, entity.Officers[1].Disputed)
	require.False(t, human.GivenName.Disputed)
	require.False(t, entity.Name.Disputed)
}

func TestCodesGetTheNamesOfTheOperatorsTable(t *testing.T) {
	t.Parallel()
	const table = "Druh;Kód;Název\ncountry;999;Vzorsko\nAgenda;x901;Zkušební rejstřík\n" +
		"body;099999994;Zkušební úřad\ndocument;ID;občanský průkaz\n"
	o := newOffice(t, registers.World{})
	var err error
	o.settings.Names, err = extract.ReadNames(testenv.WriteTemp(t, "names.csv", []byte(table)))
	require.NoError(t, err)
	foreigner := o.gather(extract.Order{Product: extract.ROBExtract, Asker: person(17)}).Person
	require.Equal(t, []extract.Item{{Text: "Vzorsko", Code: "999"}}, foreigner.Citizenships)
	require.Equal(t, "Musterstadt, Vzorsko", foreigner.BirthPlace.Text)
	require.Equal(t, "občanský průkaz", foreigner.IdentityCards[0].Kind.Text)
	entry := o.gather(usualOrder(extract.ROSPublicExtract)).Entity.Registrations[0]
	require.Equal(t, extract.Item{Text: "Zkušební rejstřík", Code: "X901"}, entry.Agenda)
	require.Equal(t, extract.Item{Text: "Zkušební úřad", Code: "99999994"}, entry.Body)
}

func TestABadTableOfNamesIsRefusedWithItsRow(t *testing.T) {
	t.Parallel()
	for rows, want := range map[string]string{
		"street,1,Ukázková":           `row 2: the kind is "street"; write country`,
		"body,,Úřad":                  "row 2: a body lacks its code or its name",
		"body,1,První\nbody,01,Druhý": `row 3: the body 01 is already named "První"`,
		"body,1,MÄ›stskĂ˝ ĂşĹ™ad":     "damaged",
		"body,1,M?stský ú?ad":         "damaged",
	} {
		_, err := extract.ReadNames(testenv.WriteTemp(t, "names.csv", []byte("kind,code,name\n"+rows+"\n")))
		require.ErrorContains(t, err, want, rows)
	}
}
