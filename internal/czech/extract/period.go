package extract

import (
	"cmp"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// defaultUseMonths is the two years for which the law has the registers give records of use.
const defaultUseMonths = 24

// period is what an overview of use covers.
type period struct {
	from, to Date
	// end is no later than the order, so that no use, not even our own, is added while the pages are read.
	end       time.Time
	shortened bool
}

// period returns the part of the order's period that may be given, or a refusal.
func (o Order) period(settings Settings) (period, error) {
	months := settings.ROSUseMonths
	if o.Product == ROBUse {
		months = settings.ROBUseMonths
	}
	today := DateOf(o.Received)
	earliest := today.addMonths(-cmp.Or(months, defaultUseMonths))
	from := cmp.Or(o.From, earliest)
	to := cmp.Or(o.To, today)
	switch {
	case !from.Valid(), !to.Valid(), from > today, o.From > to:
		return period{}, Refuse(PeriodInvalid)
	case to < earliest:
		return period{}, Refuse(PeriodTooOld)
	}
	p := period{from: max(from, earliest), to: min(to, today), end: o.Received}
	p.shortened = from < earliest || to > today
	if p.to < today {
		p.end = p.to.start().AddDate(0, 0, 1).Add(-time.Millisecond)
	}
	return p, nil
}

func (p period) write(w *xmldoc.Writer) {
	w.Element("d:CasOd", egov.Timestamp(p.from.start()))
	w.Element("d:CasDo", egov.Timestamp(p.end))
}
