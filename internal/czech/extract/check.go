package extract

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
)

// Check returns the [*Refusal] of an order that can be refused without a call to the registers.
func (o Order) Check(settings Settings) error {
	switch {
	case o.Received.IsZero():
		return errors.New("the order has no time of receipt")
	case !o.Product.Known():
		return Refuse(UnknownProduct)
	case o.Product == ResidentList:
		_, _, err := o.listing()
		return err
	case o.Product.Personal():
		if err := o.Asker.check(o.Product, settings); err != nil {
			return err
		}
	}
	if !o.Product.fromROB() {
		if _, err := o.typedICO(); err != nil {
			return err
		}
	}
	if o.Product == ROBUse || o.Product == ROSUse {
		_, err := o.period(settings)
		return err
	}
	return nil
}

func (p Product) fromROB() bool { return p == ROBExtract || p == ROBUse }

// check refuses an asker who cannot have a personal product, whatever the registers say.
func (a Asker) check(product Product, settings Settings) error {
	authors := settings.Authors
	if len(authors) == 0 {
		authors = []string{Holder}
	}
	switch {
	case a.Box == "" && !a.isHuman() && !a.isEntity():
		return Refuse(AskerUnknown)
	case !a.isHuman() && (product.fromROB() || !a.isEntity()):
		return Refuse(WrongBox)
	case a.Box != "" && !slices.Contains(authors, a.Author):
		return Refuse(NotTheHolder)
	default:
		return nil
	}
}

// The types of boxes (dmSenderType). Those of authorities begin at 10, of legal persons at 20, and of traders at 30.
const (
	authorityBox    = 10
	legalPersonBox  = 20
	privateBox      = 40
	professionalBox = 50
)

// isHuman reports whether the asker is one whom ROB would know. A box counts before all else.
func (a Asker) isHuman() bool {
	if a.Box != "" {
		return a.BoxType == privateBox
	}
	return egov.IsAIFO(a.AIFO)
}

// isEntity reports whether the asker is one whom ROS would know.
func (a Asker) isEntity() bool {
	if a.Box != "" {
		return (a.BoxType >= authorityBox && a.BoxType < privateBox) || a.BoxType == professionalBox
	}
	_, err := egov.ParseICO(a.ICO)
	return a.AIFO == "" && err == nil
}

// typedICO returns the form's IČO with its eight digits. Only an asker who is an entity may leave it out.
func (o Order) typedICO() (string, error) {
	if strings.TrimSpace(o.ICO) == "" {
		if o.Product.Personal() && o.Asker.isEntity() {
			return "", nil
		}
		return "", Refuse(ICOMissing)
	}
	ico, err := egov.ParseICO(strings.TrimSpace(o.ICO))
	if err != nil {
		return "", Refuse(ICOInvalid)
	}
	return ico, nil
}

// listing returns the municipality and the day of a list of residents, or a refusal.
func (o Order) listing() (municipality int, day Date, err error) {
	permitted := o.Asker.Municipalities
	municipality = o.Municipality
	if municipality == 0 && len(permitted) == 1 {
		municipality = permitted[0]
	}
	isAuthority := o.Asker.isEntity() && (o.Asker.Box == "" || o.Asker.BoxType < legalPersonBox)
	today := DateOf(o.Received)
	day = cmp.Or(o.Day, today)
	switch {
	case !isAuthority || len(permitted) == 0:
		err = Refuse(NotPermitted)
	case municipality == 0:
		err = Refuse(TownMissing)
	case !slices.Contains(permitted, municipality):
		err = Refuse(NotPermitted)
	case !day.Valid() || day < today || day > today.addMonths(maxMonthsAhead):
		err = Refuse(DayInvalid)
	}
	return municipality, day, err
}
