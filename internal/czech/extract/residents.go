package extract

import (
	"cmp"
	"context"
	"iter"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

const (
	votingAgeMonths = 18 * 12
	// maxMonthsAhead bounds the day of a list. A day far ahead would make it a list of the children too.
	maxMonthsAhead = 12
	// firstBatch is how many people one call asks for, until ROB says that it is too many.
	firstBatch = 200
)

// wardOfTown is a ward before its residents are read.
type wardOfTown struct {
	Ward
	districtCode int
}

// lister reads a municipality's residents. Between wards it keeps only codes and AIFOs.
type lister struct {
	gatherer
	municipality int
	day          Date
	czech        *collate.Collator
	batch        int
	// addressesDone and peopleDone keep anybody from being listed twice, such as one who moves meanwhile.
	addressesDone map[int]bool
	peopleDone    map[string]bool
}

func (g gatherer) residents(ctx context.Context) (*Residents, iter.Seq2[Ward, error], error) {
	municipality, day, err := g.order.listing()
	if err != nil {
		return nil, nil, err
	}
	l := lister{
		gatherer:     g,
		municipality: municipality,
		day:          day,
		czech:        collate.New(language.Czech, collate.Numeric),
		batch:        firstBatch,
	}
	name, wards, err := l.wards(ctx)
	if err != nil {
		return nil, nil, err
	}
	addresses, err := l.allAddresses(ctx, wards)
	if err != nil {
		return nil, nil, err
	}
	switch {
	case len(addresses) == 0 && len(wards) == 0:
		return nil, nil, Refuse(TownNotFound)
	case len(addresses) == 0:
		return nil, nil, &UnusableError{Service: "E184", Reason: "it has no address in a municipality that has wards"}
	case len(wards) == 0:
		return nil, nil, &UnusableError{Service: "E249t", Reason: "it has no ward in a municipality that has addresses"}
	}
	code := strconv.Itoa(municipality)
	head := &Residents{Day: day, Municipality: Item{Text: cmp.Or(name, code), Code: code}}
	return head, func(yield func(Ward, error) bool) {
		if err := l.list(ctx, wards, addresses, yield); err != nil {
			yield(Ward{}, err)
		}
	}, nil
}

// list yields each ward, and then those who live at the other addresses, if anybody does.
func (l *lister) list(ctx context.Context, wards []wardOfTown, all []int, yield func(Ward, error) bool) error {
	l.addressesDone = map[int]bool{}
	l.peopleDone = map[string]bool{}
	for _, ward := range wards {
		addresses, err := l.addresses(ctx, ward.districtCode, ward.Code)
		if err != nil {
			return err
		}
		if len(addresses) == 0 {
			// Its residents would be listed as living in no ward.
			return &UnusableError{Service: "E184", Reason: "it has no address in ward " + strconv.Itoa(ward.Number)}
		}
		ward.Residents, err = l.residentsAt(ctx, addresses)
		if err != nil || !yield(ward.Ward, nil) {
			return err
		}
	}
	others, err := l.residentsAt(ctx, all)
	if err == nil && len(others) > 0 {
		yield(Ward{Residents: others}, nil)
	}
	return err
}

// wards returns the municipality's name, and its wards in order.
func (l *lister) wards(ctx context.Context) (name string, wards []wardOfTown, err error) {
	a, err := l.ask(ctx, wardsOf(l.municipality), egov.NotFound)
	if err != nil {
		return "", nil, err
	}
	for _, entry := range a.data.First().All("VolebniOkrsek") {
		ward := Ward{
			Code:     number(entry.Find("Kod")),
			Number:   number(entry.Find("Cislo")),
			District: oneLine(entry.Text("Momc", "Nazev")),
		}
		if ward.Code == 0 || number(entry.Find("Obec", "Kod")) != l.municipality {
			return "", nil, a.unusable("a ward has no code, or is not of the municipality")
		}
		name = cmp.Or(name, oneLine(entry.Text("Obec", "Nazev")))
		wards = append(wards, wardOfTown{Ward: ward, districtCode: number(entry.Find("Momc", "Kod"))})
	}
	slices.SortFunc(wards, func(a, b wardOfTown) int {
		return cmp.Or(l.czech.CompareString(a.District, b.District), a.Number-b.Number, a.Code-b.Code)
	})
	return name, wards, nil
}

// allAddresses returns the municipality's addresses. A city with districts gives them only by district.
func (l *lister) allAddresses(ctx context.Context, wards []wardOfTown) ([]int, error) {
	var districts, all []int
	for _, ward := range wards {
		if !slices.Contains(districts, ward.districtCode) {
			districts = append(districts, ward.districtCode)
		}
	}
	if len(districts) == 0 {
		districts = []int{0}
	}
	for _, district := range districts {
		addresses, err := l.addresses(ctx, district, 0)
		if err != nil {
			return nil, err
		}
		all = append(all, addresses...)
	}
	return all, nil
}

func (l *lister) addresses(ctx context.Context, district, ward int) ([]int, error) {
	a, err := l.ask(ctx, addressesIn(l.municipality, district, ward), egov.NotFound)
	if err != nil {
		return nil, err
	}
	var codes []int
	for field := range strings.FieldsSeq(a.data.First().Text("SeznamAdres")) {
		code, err := strconv.Atoi(field)
		if err != nil {
			return nil, a.unusable("an address's code is no number")
		}
		codes = append(codes, code)
	}
	return codes, nil
}

// residentsAt returns in Czech order those to be listed at the addresses that have not been read yet.
func (l *lister) residentsAt(ctx context.Context, addresses []int) ([]Resident, error) {
	here := map[int]bool{}
	var aifos []string
	for _, address := range addresses {
		if l.addressesDone[address] {
			continue
		}
		l.addressesDone[address] = true
		here[address] = true
		found, err := l.aifosAt(ctx, address)
		if err != nil {
			return nil, err
		}
		aifos = append(aifos, found...)
	}
	slices.Sort(aifos)
	aifos = slices.Compact(aifos)
	var residents []Resident
	for len(aifos) > 0 {
		batch := aifos[:min(l.batch, len(aifos))]
		a, err := l.ask(ctx, peopleByAIFOs(batch), cutShort, egov.ListTooLong)
		if err != nil {
			return nil, err
		}
		if a.says(cutShort, egov.ListTooLong) {
			if len(batch) == 1 {
				return nil, a.unusable("it is cut short even for one person")
			}
			l.batch = len(batch) / 2
			continue
		}
		listed, err := l.pick(a, batch, here)
		if err != nil {
			return nil, err
		}
		residents = append(residents, listed...)
		aifos = aifos[len(batch):]
	}
	slices.SortFunc(residents, l.compare)
	return residents, nil
}

func (l *lister) aifosAt(ctx context.Context, address int) ([]string, error) {
	a, err := l.ask(ctx, peopleAt(address), noRecord)
	if err != nil {
		return nil, err
	}
	var aifos []string
	for _, editor := range a.data.All("EditorData") {
		for _, person := range editor.All("Osoba") {
			aifos = append(aifos, a.globalAIFO(person.Find("Aifo")))
		}
	}
	if len(aifos) != number(a.data.Find("PocetCelkem")) || slices.Contains(aifos, "") {
		return nil, a.unusable("it does not give the AIFO of everybody whom it counts")
	}
	return aifos, nil
}

// pick returns the living citizens of age in a batch who still live at one of these addresses.
func (l *lister) pick(a *answer, batch []string, here map[int]bool) ([]Resident, error) {
	records := map[string]*xmldoc.Element{}
	for _, record := range a.data.All("Osoba") {
		records[a.globalAIFO(record.Find("Aifo"))] = record
	}
	var residents []Resident
	for _, aifo := range batch {
		record := records[aifo]
		born := day(record.Find("DatumNarozeni"))
		residence := record.Find("AdresaPobytu")
		switch {
		case record == nil:
			return nil, a.unusable("it lacks somebody who was asked for")
		case isDead(record), !isCzech(record):
		case !Date(born.Text).Valid() || residence == nil:
			return nil, a.unusable("a citizen has no date of birth or no residence")
		case Date(born.Text).addMonths(votingAgeMonths) <= l.day && here[number(residence)] && !l.peopleDone[aifo]:
			l.peopleDone[aifo] = true
			residents = append(residents, Resident{
				Surname:   item(record.Find("Prijmeni")),
				GivenName: item(record.Find("Jmeno")),
				BirthDate: born,
				Address:   a.address(residence),
			})
		}
	}
	return residents, nil
}

func isDead(record *xmldoc.Element) bool {
	return record.Text("DatumUmrti") != "" || record.Text("DatumPravniMociUmrti") != ""
}

func isCzech(record *xmldoc.Element) bool {
	return slices.ContainsFunc(record.All("Obcanstvi"), func(e *xmldoc.Element) bool { return e.Text() == czechia })
}

func (l *lister) compare(a, b Resident) int {
	if order := l.czech.CompareString(a.Surname.Text, b.Surname.Text); order != 0 {
		return order
	}
	return cmp.Or(
		l.czech.CompareString(a.GivenName.Text, b.GivenName.Text),
		cmp.Compare(a.BirthDate.Text, b.BirthDate.Text),
		cmp.Compare(a.Address.Text, b.Address.Text),
	)
}
