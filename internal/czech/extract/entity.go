package extract

import (
	"cmp"
	"context"
	"slices"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// roles lists the groups of officers in a record of ROS.
var roles = []struct {
	group string
	role  Item
}{
	{group: "StatutarniOrgany", role: Item{Code: "statutory", Text: "statutární orgán"}},
	{group: "Likvidatori", role: Item{Code: "liquidator", Text: "likvidátor"}},
	{group: "Opatrovnici", role: Item{Code: "guardian", Text: "opatrovník"}},
	{group: "NuceniSpravci", role: Item{Code: "receiver", Text: "nucený správce"}},
	{group: "InsolvencniSpravci", role: Item{Code: "insolvency", Text: "insolvenční správce"}},
}

func (g gatherer) publicEntity(ctx context.Context) (*Entity, error) {
	ico, err := g.order.typedICO()
	if err != nil {
		return nil, err
	}
	a, record, err := g.readEntity(ctx, ico, publicItems, ICONotFound)
	if err != nil {
		return nil, err
	}
	// The trader is not asked for, but nothing says that ROS will not send them.
	a.forget(record.Find("Fo", "Aifo"))
	entity := a.entity(record, g.settings.Names)
	if entity.SoleTrader {
		entity.dropContacts()
	}
	return entity, nil
}

// dropContacts removes what may well be a sole trader's private phone or home.
func (e *Entity) dropContacts() {
	e.Phone = Item{}
	e.Email = Item{}
	for i := range e.Registrations {
		e.Registrations[i].DeliveryAddress = Item{}
	}
	for i := range e.Premises {
		e.Premises[i].DeliveryAddress = Item{}
	}
}

func (g gatherer) trader(ctx context.Context) (*Entity, error) {
	own, err := g.ownEntity(ctx)
	if err != nil {
		return nil, err
	}
	if !isSoleTrader(own) {
		return nil, Refuse(NotATrader)
	}
	a, record, err := g.readEntity(ctx, icoOf(own.Find("Ico")), traderItems, AskerNotFound)
	if err != nil {
		return nil, err
	}
	human := record.Find("Fo")
	if human == nil {
		return nil, a.unusable("it does not say who the trader is")
	}
	entity := a.entity(record, g.settings.Names)
	entity.Trader = new(a.human(human))
	inROB := a.inROB(human.Find("Aifo"))
	entity.Trader.BirthDate = day(cmp.Or(human.Find("FoTextemPobyt", "DatumNarozeni"), inROB.Find("DatumNarozeni")))
	return entity, nil
}

// entity reads all of a record but the human behind a sole trader.
func (r references) entity(record *xmldoc.Element, names Names) *Entity {
	contacts := record.Find("KontaktniUdaje")
	entity := &Entity{
		SoleTrader:  isSoleTrader(record),
		ICO:         icoOf(record.Find("Ico")),
		Name:        nameOf(record),
		LegalForm:   coded(record.Find("PravniForma")),
		LegalStatus: coded(record.Find("PravniStav")),
		Phone:       within(contacts, item(contacts.Find("Telefon"))),
		Email:       within(contacts, item(contacts.Find("Email"))),
		Changed:     day(record.Find("CasZmeny")),
	}
	for _, box := range record.Find("DatoveSchranky").Children() {
		entity.DataBoxes = append(entity.DataBoxes, item(box))
	}
	for _, entry := range registrationsOf(record) {
		entity.Registrations = append(entity.Registrations, Registration{
			Agenda:          names.named(Agendas, entry.Find("KodAgendy")),
			Body:            names.named(Bodies, entry.Find("KodOvm")),
			Name:            item(entry.Find("NazevOsoby")),
			From:            day(entry.Find("DatumVznikuOpravneni")),
			Until:           day(entry.Find("DatumZanikuOpravneni")),
			Suspended:       word(entry.Find("PozastaveniPreruseni")),
			Seat:            r.rosAddress(entry.Find("AdresaSidla")),
			DeliveryAddress: r.rosAddress(entry.Find("AdresaDorucovaci")),
		})
	}
	for _, kind := range roles {
		for _, entry := range record.Find(kind.group).Children() {
			entity.Officers = append(entity.Officers, r.officer(entry, kind.role))
		}
	}
	for _, entry := range record.Find("Provozovny").Children() {
		entity.Premises = append(entity.Premises, Premises{
			ICP:             entry.Text("Icp"),
			From:            day(entry.Find("DatumZahajeniCinnosti")),
			Until:           day(entry.Find("DatumUkonceniCinnosti")),
			Address:         r.rosAddress(entry.Find("AdresaProvozovny")),
			DeliveryAddress: r.rosAddress(entry.Find("DorucovaciAdresaProvozovny")),
		})
	}
	return entity
}

func registrationsOf(record *xmldoc.Element) []*xmldoc.Element {
	return cmp.Or(record.Find("OsobyAgendy"), record).All("OsobaAgendy")
}

func nameOf(record *xmldoc.Element) Item {
	entries := registrationsOf(record)
	if len(entries) == 0 {
		return Item{}
	}
	inForce := slices.IndexFunc(entries, func(e *xmldoc.Element) bool { return e.Text("DatumZanikuOpravneni") == "" })
	return item(entries[max(inForce, 0)].Find("NazevOsoby"))
}

// coded reads an element that holds a code and then, if ROS knows one, its name.
func coded(element *xmldoc.Element) Item {
	parts := element.Children()
	if len(parts) == 0 {
		return Item{}
	}
	return Item{Code: parts[0].Text(), Text: oneLine(parts[len(parts)-1].Text()), Disputed: isDisputed(element)}
}

// rosAddress reads an address that is a code, a text, or both.
func (r references) rosAddress(element *xmldoc.Element) Item {
	address := r.address(element.Find("OdkazRuian"))
	if address.Text == "" {
		address.Text = element.Text("Psc")
	}
	address.Text = join(", ", element.Text("AdresaTextem"), address.Text)
	return within(element, address)
}

func (r references) officer(entry *xmldoc.Element, role Item) Officer {
	officer := Officer{Role: role}
	if human := entry.Find("FyzickaOsoba"); human != nil {
		officer.Party = r.human(human)
	} else {
		officer.ICO = plain(icoOf(entry.Find("OsobaIco")))
		officer.Name = item(entry.Find("NazevAdresa", "Nazev"))
		officer.Address = r.rosAddress(entry.Find("NazevAdresa", "Adresa"))
	}
	officer.Disputed = isDisputed(entry)
	for _, representative := range entry.Find("Zastupci").Children() {
		officer.Representatives = append(officer.Representatives, r.human(representative))
	}
	return officer
}

// human reads somebody whom ROS has by a local AIFO or, if ROB does not keep them, as text.
func (r references) human(element *xmldoc.Element) Party {
	party := Party{Disputed: isDisputed(element)}
	asText := element.Find("FoTextemPobyt")
	inROB := r.inROB(element.Find("Aifo"))
	switch {
	case asText != nil:
		party.Name = item(asText.Find("FoTextem"))
		party.Address = r.rosAddress(asText.Find("AdresaPobytu"))
	case inROB != nil:
		party.Name = fullName(inROB)
		party.Address = r.address(inROB.Find("AdresaPobytu"))
	default:
		party.Name = plain("fyzická osoba, jejíž údaje registr obyvatel nevydal")
	}
	return party
}
