package extract

import (
	"context"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// This file decides whom a personal product is about. The subject always follows from the asker, and what the form
// says is only ever compared with it.

// askerAIFO returns the global AIFO of an asker who is a human. It also returns their record if it had to read it.
func (g gatherer) askerAIFO(ctx context.Context) (string, *xmldoc.Element, error) {
	asker := g.order.Asker
	if asker.Box == "" {
		return asker.AIFO, nil, nil
	}
	a, err := g.ask(ctx, personByBox(asker.Box), noRecord, cutShort)
	if err != nil {
		return "", nil, err
	}
	person, err := a.onlyMatch(a.data.All("Osoba"))
	if err != nil {
		return "", nil, err
	}
	if err := a.checkBox(asker.Box, person.All("DatovaSchranka")); err != nil {
		return "", nil, err
	}
	aifo := a.globalAIFO(person.Find("Aifo"))
	if !egov.IsAIFO(aifo) {
		return "", nil, a.unusable("it gives no AIFO for the person")
	}
	return aifo, person, nil
}

// onlyMatch returns the one record that a search by box has found. A list that is cut short has more.
func (a *answer) onlyMatch(matches []*xmldoc.Element) (*xmldoc.Element, error) {
	switch {
	case len(matches) > 1 || a.says(cutShort):
		return nil, Refuse(AskerAmbiguous)
	case len(matches) == 0 || a.says(noRecord, noEntity):
		return nil, Refuse(AskerNotFound)
	default:
		return matches[0], nil
	}
}

// checkBox makes sure that a record has the asker's box, and that the register does not doubt it.
func (a *answer) checkBox(box string, boxes []*xmldoc.Element) error {
	i := slices.IndexFunc(boxes, func(held *xmldoc.Element) bool { return strings.EqualFold(held.Text(), box) })
	switch {
	case i < 0:
		return a.unusable("its record does not have the asker's box")
	case isDisputed(boxes[i]):
		return Refuse(AskerAmbiguous)
	default:
		return nil
	}
}

// readAsker reads the record of the human with the asker's AIFO.
func (g gatherer) readAsker(ctx context.Context, aifo string, items []string) (*answer, error) {
	a, err := g.ask(ctx, personByAIFO(aifo, items), noSuchPerson...)
	switch {
	case err != nil:
		return nil, err
	case a.says(noSuchPerson...):
		return nil, Refuse(AskerNotFound)
	case a.data.Text("Prijmeni") == "" && a.data.Text("Jmeno") == "":
		return nil, a.unusable("it has no name")
	case g.order.Asker.Box != "":
		err = a.checkBox(g.order.Asker.Box, a.data.All("DatovaSchranka"))
	}
	if err != nil {
		return nil, err
	}
	return a, a.checkAIFO(aifo)
}

// checkAIFO makes sure that an answer about the local AIFO 1 does not name somebody else by it.
func (a *answer) checkAIFO(aifo string) error {
	if named := a.aifos[1]; named != "" && named != aifo {
		return a.unusable("it is about another person")
	}
	return nil
}

// ownEntity returns a few items of the entity that the asker is.
func (g gatherer) ownEntity(ctx context.Context) (*xmldoc.Element, error) {
	typed, err := g.order.typedICO()
	if err != nil {
		return nil, err
	}
	var record *xmldoc.Element
	switch asker := g.order.Asker; {
	case asker.isHuman():
		record, err = g.tradeOfHuman(ctx, typed)
	case asker.Box != "":
		record, err = g.holderOfBox(ctx, asker.Box)
	default:
		ico, _ := egov.ParseICO(asker.ICO) // The order has been checked.
		_, record, err = g.readEntity(ctx, ico, ownerItems, AskerNotFound)
	}
	if err != nil {
		return nil, err
	}
	if typed != "" && typed != icoOf(record.Find("Ico")) {
		return nil, Refuse(NotTheSubject)
	}
	return record, nil
}

func (g gatherer) holderOfBox(ctx context.Context, box string) (*xmldoc.Element, error) {
	a, err := g.ask(ctx, entityByBox(box), noEntity, cutShort)
	if err != nil {
		return nil, err
	}
	record, err := a.onlyMatch(a.entities())
	if err != nil {
		return nil, err
	}
	return record, a.checkBox(box, record.Find("DatoveSchranky").Children())
}

// tradeOfHuman returns the record of the sole trader with an IČO, if that is the asker.
// It reads nothing of the trader from ROB, since it may be somebody else.
func (g gatherer) tradeOfHuman(ctx context.Context, ico string) (*xmldoc.Element, error) {
	aifo, _, err := g.askerAIFO(ctx)
	if err != nil {
		return nil, err
	}
	a, record, err := g.readEntity(ctx, ico, linkItems, ICONotFound)
	if err != nil {
		return nil, err
	}
	human := record.Find("Fo")
	local := human.Find("Aifo")
	switch {
	case isSoleTrader(record) && (human == nil || (local != nil && a.globalAIFO(local) == "")):
		return nil, a.unusable("it does not say who the trader is")
	case a.globalAIFO(local) != aifo:
		return nil, Refuse(NotTheSubject)
	case isDisputed(human):
		return nil, Refuse(AskerAmbiguous)
	default:
		return record, nil
	}
}

// readEntity returns the record with an IČO, or the given refusal if there is none.
func (g gatherer) readEntity(
	ctx context.Context, ico string, items []string, absent RefusalCode,
) (*answer, *xmldoc.Element, error) {
	a, err := g.ask(ctx, entityByICO(ico, items), noSuchICO...)
	if err != nil {
		return nil, nil, err
	}
	records := a.entities()
	switch {
	case a.says(noSuchICO...), a.data.Find("UdajeZadosti") != nil, a.data.Find("KodAgendy") != nil:
		return nil, nil, Refuse(absent)
	case len(records) != 1 || icoOf(records[0].Find("Ico")) != ico:
		return nil, nil, a.unusable("it does not hold the IČO that was asked for")
	default:
		return a, records[0], nil
	}
}

func (a *answer) entities() []*xmldoc.Element {
	return slices.Concat(a.data.All("PravnickaOsoba"), a.data.All("FyzickaOsoba"))
}

func isSoleTrader(record *xmldoc.Element) bool { return record.Name == "FyzickaOsoba" }
