package extract

import (
	"context"
	"time"
)

// gatherer makes the product of one order that has passed [Order.Check].
type gatherer struct {
	registers Registers
	settings  Settings
	order     Order
}

// Gather reads a product's data from the registers.
//
// A [*Refusal] is final. After an [*egov.OutageError] or an [*UnusableError] the order may be tried again,
// from its start. An error of registers is returned as it is.
func Gather(ctx context.Context, registers Registers, settings Settings, order Order) (*Document, error) {
	if err := order.Check(settings); err != nil {
		return nil, err
	}
	g := gatherer{registers: registers, settings: settings, order: order}
	document := newDocument(order.Product, time.Now())
	var err error
	switch order.Product {
	case ROBExtract:
		document.Person, err = g.person(ctx)
	case ROSPublicExtract:
		document.Entity, err = g.publicEntity(ctx)
	case ROSTraderExtract:
		document.Entity, err = g.trader(ctx)
	case ROBUse, ROSUse:
		document.Use, document.Notes, err = g.use(ctx)
	case ResidentList:
		document.Notes = []Note{note(NoVoterList)}
		document.Residents, document.Wards, err = g.residents(ctx)
	}
	if err != nil {
		return nil, err
	}
	return document, nil
}
