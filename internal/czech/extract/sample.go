package extract

import "time"

const (
	sampleHome   = "Vymyšlená 12/3a, Horní Vzorov, 99901 Vzorov"
	sampleOffice = "náměstí Příkladů 1, 99901 Vzorov"
)

var sampleTime = time.Date(2026, time.March, 2, 9, 30, 0, 0, time.UTC)

// Sample returns a product with invented data, for trying a template. It is nil if there is no such product.
func Sample(product Product) *Document {
	document := newDocument(product, sampleTime)
	switch product {
	case ROBExtract:
		document.Person = samplePerson()
	case ROBUse:
		document.Notes = []Note{note(PeriodShortened)}
		document.Use = sampleROBUse()
	case ROSPublicExtract:
		document.Entity = sampleCompany()
	case ROSTraderExtract:
		document.Entity = sampleTrader()
	case ROSUse:
		document.Use = sampleROSUse()
	case ResidentList:
		document.Notes = []Note{note(NoVoterList)}
		document.Residents = &Residents{Day: "2026-10-09", Municipality: Item{Text: "Vzorov", Code: "999001"}}
		document.Wards = sampleWards
	default:
		return nil
	}
	return document
}

// SampleRefusal returns a refusal, for trying a template.
func SampleRefusal() *Document { return Refused(ROSTraderExtract, Refuse(NotTheSubject), sampleTime) }

func samplePerson() *Person {
	return &Person{
		GivenName:       plain("Růžena"),
		Surname:         plain("Zkušební"),
		BirthSurname:    plain("Příkladová"),
		Sex:             Item{Text: "žena", Code: "zena"},
		BirthDate:       plain("1980-02-29"),
		BirthPlace:      Item{Text: "Vzorov", Code: "999001"},
		Citizenships:    []Item{{Text: "Česká republika", Code: "203"}},
		MaritalStatus:   Item{Text: "ženatý/vdaná", Code: "ZENATY/VDANA"},
		LimitedCapacity: plain("ne"),
		Residence:       Item{Text: sampleHome, Code: "900000012"},
		DeliveryAddress: Item{Text: "P. O. Box 99, 99901 Vzorov", Disputed: true},
		DataBox:         plain("vzorfo1"),
		Phone:           plain("+420000000001"),
		Email:           plain("ruzena@vzorov.example"),
		IdentityCards: []IdentityCard{
			{
				Kind:       Item{Text: "občanský průkaz", Code: "ID"},
				Number:     plain("000000001"),
				ValidUntil: plain("2031-05-17"),
			},
			{Kind: Item{Text: "cestovní pas", Code: "P"}, Number: plain("00000002"), ValidUntil: plain("2029-11-30")},
		},
		Certificates: []Certificate{
			{Serial: plain("1001"), Issuer: plain("Zkušební certifikační autorita"), ValidUntil: plain("2027-01-15")},
		},
		Consents: []Consent{{
			Recipient: plain("Smyšlená banka, a.s."),
			ICO:       plain("90000030"),
			DataBox:   plain("vzorpo3"),
			From:      plain("2024-06-03"),
		}},
	}
}

func sampleCompany() *Entity {
	name := plain("Vzorové strojírny, s.r.o.")
	director := Item{Text: "statutární orgán", Code: "statutory"}
	return &Entity{
		ICO:       "90000013",
		Name:      name,
		LegalForm: Item{Text: "Společnost s ručením omezeným", Code: "112"},
		DataBoxes: []Item{plain("vzorpo1")},
		Email:     plain("podatelna@strojirny.example"),
		Changed:   plain("2025-09-01"),
		Registrations: []Registration{{
			Agenda: Item{Text: "Zkušební rejstřík", Code: "X901"},
			Body:   Item{Text: "Zkušební soud ve Vzorově", Code: "99999986"},
			Name:   name,
			From:   plain("2004-04-01"),
			Seat:   Item{Text: sampleOffice, Code: "900000001"},
		}},
		Officers: []Officer{
			{Role: director, Party: Party{Name: plain("Čeněk Smyšlený"), Address: plain("Ukázková 7, 99901 Vzorov")}},
			{
				Role:            director,
				Party:           Party{ICO: plain("90000030"), Disputed: true},
				Representatives: []Party{{Name: plain("Erika Beispiel"), Address: plain("Musterweg 1, Musterstadt")}},
			},
		},
		Premises: []Premises{{
			ICP:     "9000000001",
			From:    plain("2010-01-04"),
			Address: Item{Text: "Dolní Vzorov č.p. 48, 99901 Vzorov", Code: "900000048", Disputed: true},
		}},
	}
}

func sampleTrader() *Entity {
	name := plain("Růžena Zkušební – květinářství")
	return &Entity{
		SoleTrader: true,
		ICO:        "90000021",
		Name:       name,
		LegalForm:  Item{Text: "Podnikající fyzická osoba tuzemská", Code: "100"},
		DataBoxes:  []Item{plain("vzorpf1")},
		Phone:      plain("+420000000001"),
		Changed:    plain("2025-02-10"),
		Registrations: []Registration{{
			Agenda:    Item{Text: "Zkušební živnosti", Code: "X902"},
			Body:      Item{Text: "Zkušební úřad", Code: "99999994"},
			Name:      name,
			From:      plain("2012-05-14"),
			Suspended: plain("ne"),
			Seat:      Item{Text: sampleOffice, Code: "900000001"},
		}},
		Trader: &Party{Name: plain("Růžena Zkušební"), BirthDate: plain("1980-02-29"), Address: plain(sampleHome)},
		Premises: []Premises{
			{ICP: "9000000002", From: plain("2012-06-01"), Address: plain("Ukázková 9, 99901 Vzorov")},
		},
	}
}

func sampleRecords() []UseRecord {
	office := Item{Text: "Zkušební úřad", Code: "99999994"}
	return []UseRecord{
		{
			Time:      czechTime(sampleTime.AddDate(-1, -7, 0)),
			Body:      office,
			Agenda:    Item{Text: "Zkušební místní poplatky", Code: "X903"},
			Recipient: "Město Vzorov",
			Purpose:   "Ověření údajů poplatníka",
		},
		{
			Time:      czechTime(sampleTime.AddDate(0, -4, 3).Add(5 * time.Hour)),
			Body:      office,
			Agenda:    Item{Text: "Zkušební živnosti", Code: "X902"},
			Recipient: "Živnostenský odbor",
			Purpose:   "Řízení o změně provozovny, spis VZ 123/2025",
		},
		{
			Time:      czechTime(sampleTime.AddDate(0, 0, -11).Add(-83 * time.Minute)),
			Body:      Item{Text: "99999986", Code: "99999986"},
			Agenda:    Item{Text: "X901", Code: "X901"},
			Recipient: "Zkušební soud ve Vzorově",
			Purpose:   "Doručení písemnosti",
		},
	}
}

func sampleROBUse() *Use {
	records := sampleRecords()
	for i := range records {
		records[i].Kind = Item{Text: "využití", Code: "vyuziti"}
	}
	records[2].Kind = Item{Text: "poskytnutí", Code: "poskytnuti"}
	subject := Party{Name: plain("Růžena Zkušební"), BirthDate: plain("1980-02-29")}
	return &Use{From: "2024-03-02", To: "2026-03-02", Subject: subject, Records: records}
}

func sampleROSUse() *Use {
	records := sampleRecords()
	for i := range records {
		records[i].DataItems = []Item{{Text: "název", Code: "ObchodniNazev"}, {Text: "sídlo", Code: "AdresaSidla"}}
	}
	subject := Party{Name: plain("Vzorové strojírny, s.r.o."), ICO: plain("90000013")}
	return &Use{From: "2024-03-02", To: "2026-03-02", Subject: subject, Records: records}
}

func sampleWards(yield func(Ward, error) bool) {
	resident := func(surname, givenName, born, address string) Resident {
		return Resident{
			Surname:   plain(surname),
			GivenName: plain(givenName),
			BirthDate: plain(born),
			Address:   plain(address),
		}
	}
	moved := resident("Zkušební", "Růžena", "1980-02-29", sampleHome)
	moved.Address.Disputed = true
	wards := []Ward{
		{Code: 900001, Number: 1, Residents: []Resident{
			resident("Cvičný", "Vzor", "1951-07-08", "Ukázková 7, 99901 Vzorov"),
			resident("Čistopisová", "Žofie", "2008-10-09", "Ukázková 9, 99901 Vzorov"),
			resident("Hypotetický", "Řehoř", "1994-12-24", sampleHome),
			resident("Chimérová", "Šárka", "1967-03-15", sampleOffice+" (adresa úřadu)"),
			moved,
		}},
		{Code: 900002, Number: 2, Residents: []Resident{
			resident("Smyšlený", "Čeněk", "1973-01-30", "Dolní Vzorov č.p. 48, 99901 Vzorov"),
		}},
		{Residents: []Resident{resident("Příkladová", "Ludmila", "1939-09-16", "Dolní Vzorov č.ev. 5, 99901 Vzorov")}},
	}
	for _, ward := range wards {
		if !yield(ward, nil) {
			return
		}
	}
}
