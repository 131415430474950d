package extract

import (
	"context"
	"crypto/sha256"
	"slices"
	"strconv"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// maxUseRecords bounds the memory and the calls that a register without an end to its list could take.
const maxUseRecords = 100_000

// overview is an overview of use while its pages are read.
type overview struct {
	names  Names
	period period
	Use
	changedByRegister bool
	// lastPage is the digest of the previous page, by which a register that ignores paging is noticed.
	lastPage string
}

func (g gatherer) use(ctx context.Context) (*Use, []Note, error) {
	p, err := g.order.period(g.settings)
	if err != nil {
		return nil, nil, err
	}
	o := &overview{names: g.settings.Names, period: p, Use: Use{From: p.from, To: p.to}}
	if g.order.Product == ROBUse {
		err = g.readROBUse(ctx, o)
	} else {
		err = g.readROSUse(ctx, o)
	}
	if err != nil {
		return nil, nil, err
	}
	slices.SortStableFunc(o.Records, func(a, b UseRecord) int { return a.Time.Compare(b.Time) })
	var notes []Note
	if p.shortened {
		notes = append(notes, note(PeriodShortened))
	}
	if o.changedByRegister {
		notes = append(notes, note(PeriodChangedByRegister))
	}
	return &o.Use, notes, nil
}

func (g gatherer) readROBUse(ctx context.Context, o *overview) error {
	aifo, person, err := g.askerAIFO(ctx)
	if err != nil {
		return err
	}
	if person == nil {
		a, err := g.readAsker(ctx, aifo, whoItems)
		if err != nil {
			return err
		}
		person = a.data
	}
	o.Subject = Party{Name: fullName(person), BirthDate: day(person.Find("DatumNarozeni"))}
	for {
		// The person has just been found, so "no record" is said of the uses.
		query := usesOfPerson(aifo, o.period, len(o.Records)+1, g.order.Received)
		a, err := g.ask(ctx, query, cutShort, noRecord)
		if err != nil {
			return err
		}
		if err := a.checkAIFO(aifo); err != nil {
			return err
		}
		if err := o.addPage(a, a.data.All("VyuzitiPoskytnuti"), "CasVyuziti"); err != nil || !a.says(cutShort) {
			return err
		}
	}
}

func (g gatherer) readROSUse(ctx context.Context, o *overview) error {
	own, err := g.ownEntity(ctx)
	if err != nil {
		return err
	}
	ico := icoOf(own.Find("Ico"))
	o.Subject = Party{Name: nameOf(own), ICO: plain(ico)}
	for page := 0; ; page++ {
		a, err := g.ask(ctx, usesOfEntity(ico, o.period, page), cutShort, noUse, periodChanged)
		if err != nil {
			return err
		}
		entries := a.data.Find("Vyuziti").Children()
		switch {
		case icoOf(a.data.Find("Ico")) != ico && (len(entries) > 0 || !a.says(noUse)):
			return a.unusable("it does not hold the IČO that was asked for")
		case page == 1 && pageDigest(entries) == o.lastPage:
			// No source says whether pages count from 0 or from 1. This shows that it is 1, and skips no page if not.
			continue
		}
		o.changedByRegister = o.changedByRegister || a.says(periodChanged)
		if err := o.addPage(a, entries, "CasZadosti"); err != nil || !a.says(cutShort) {
			return err
		}
	}
}

// addPage takes in a page of either register. Unless each page leads on to a new one, the list is not whole.
func (o *overview) addPage(a *answer, entries []*xmldoc.Element, timeName string) error {
	page := pageDigest(entries)
	switch {
	case len(entries) == 0 && (a.says(cutShort) || len(o.Records) > 0):
		return a.unusable("the list is cut short, and its rest is not given")
	case len(entries) > 0 && page == o.lastPage:
		return a.unusable("the list is cut short, and the next page is the same")
	case len(o.Records)+len(entries) > maxUseRecords:
		return a.unusable("the list has more than " + strconv.Itoa(maxUseRecords) + " records")
	}
	o.lastPage = page
	for _, entry := range entries {
		moment, ok := parseTime(entry.Text(timeName))
		if !ok {
			return a.unusable("a record has no valid time")
		}
		// Uzivatel, an official's login, is not the subject's to know.
		record := UseRecord{
			Time:      czechTime(moment),
			Kind:      word(entry.Find("VyuzitiPoskytnuti")),
			Body:      o.names.named(Bodies, entry.Find("Ovm")),
			Agenda:    o.names.named(Agendas, entry.Find("Agenda")),
			Recipient: oneLine(entry.Text("Subjekt")),
			Purpose:   oneLine(entry.Text("DuvodUcel")),
		}
		// ROB's SeznamUdaju is a mask of bits whose meaning is not public, and has no such children.
		for _, read := range entry.Find("SeznamUdaju").All("Udaj") {
			record.DataItems = append(record.DataItems, word(read))
		}
		o.Records = append(o.Records, record)
	}
	return nil
}

// pageDigest tells a page from another without holding its text.
func pageDigest(entries []*xmldoc.Element) string {
	digest := sha256.New()
	for _, entry := range entries {
		digest.Write([]byte(entry.Fragment()))
	}
	return string(digest.Sum(nil))
}
