package extract

import (
	"cmp"
	"context"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

func (g gatherer) person(ctx context.Context) (*Person, error) {
	aifo, _, err := g.askerAIFO(ctx)
	if err != nil {
		return nil, err
	}
	a, err := g.readAsker(ctx, aifo, personItems)
	if err != nil {
		return nil, err
	}
	names := g.settings.Names
	record := a.data
	person := &Person{
		GivenName:       item(record.Find("Jmeno")),
		Surname:         item(record.Find("Prijmeni")),
		BirthSurname:    item(record.Find("RodnePrijmeni")),
		Sex:             word(record.Find("Pohlavi")),
		BirthDate:       day(record.Find("DatumNarozeni")),
		BirthPlace:      a.place(record.Find("MistoNarozeni"), names),
		MaritalStatus:   word(record.Find("RodinnyStavPartnerstvi")),
		LimitedCapacity: item(record.Find("OmezeniSvepravnosti")),
		Residence:       a.address(record.Find("AdresaPobytu")),
		DeliveryAddress: a.deliveryAddress(record.Find("DorucovaciAdresa")),
		DeathDate:       day(record.Find("DatumUmrti")),
		DeathPlace:      a.place(record.Find("MistoUmrti"), names),
		DeathRulingDate: day(record.Find("DatumPravniMociUmrti")),
		DataBox:         item(record.Find("DatovaSchranka")),
		Phone:           item(record.Find("Telefon")),
		Email:           item(record.Find("Email")),
	}
	for _, entry := range record.Children() {
		switch entry.Name {
		case "Obcanstvi":
			person.Citizenships = append(person.Citizenships, names.named(Countries, entry))
		case "Doklady":
			person.IdentityCards = append(person.IdentityCards, identityCard(entry, names))
		case "Certifikaty":
			person.Certificates = append(person.Certificates, certificate(entry))
		case "PoskytnutiJineOsobe":
			person.Consents = append(person.Consents, consent(entry))
		}
	}
	return person, nil
}

// place reads a place of birth or death, which is a Czech locality's code, or a name and a country.
func (r references) place(element *xmldoc.Element, names Names) Item {
	where := element.First()
	if where.First() == nil {
		return within(element, resolve(where, r.localities, "obec"))
	}
	country := names.named(Countries, where.Find("Stat"))
	return within(element, plain(join(", ", where.Text("MistoSvet"), country.Text)))
}

// deliveryAddress reads ROB's, which may have both a code and a text, such as the name of a go-between.
func (r references) deliveryAddress(element *xmldoc.Element) Item {
	address := r.address(element.Find("AdresaCr"))
	address.Text = join(", ", element.Text("AdresaOstatni"), address.Text)
	return within(element, address)
}

func identityCard(entry *xmldoc.Element, names Names) IdentityCard {
	card := IdentityCard{
		Kind:       names.named(DocumentKinds, entry.Find("Druh")),
		Number:     within(entry, item(entry.Find("Cislo"))),
		ValidUntil: day(entry.Find("PlatnostDo")),
	}
	card.ValidUntil.Disputed = marksDispute(entry.Attr("stavPlatnostDo"))
	return card
}

func certificate(entry *xmldoc.Element) Certificate {
	return Certificate{
		Serial:      within(entry, item(entry.Find("SerioveCislo"))),
		Issuer:      item(entry.Find("Vydavatel")),
		ValidUntil:  day(entry.Find("PlatnostDo")),
		RevokedFrom: day(entry.Find("OdvolanoOd")),
	}
}

func consent(entry *xmldoc.Element) Consent {
	return Consent{
		Recipient: cmp.Or(item(entry.Find("Nazev")), fullName(entry)),
		ICO:       plain(icoOf(entry.Find("IcoPoskytnuti"))),
		DataBox:   item(entry.Find("DatovaSchrankaPoskytnuti")),
		From:      day(entry.Find("SouhlasCas")),
	}
}

// fullName reads the name in a record of ROB.
func fullName(record *xmldoc.Element) Item {
	given := item(record.Find("Jmeno"))
	surname := item(record.Find("Prijmeni"))
	return Item{Text: join(" ", given.Text, surname.Text), Disputed: given.Disputed || surname.Disputed}
}
