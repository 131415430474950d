package registers

import (
	"fmt"
	"strconv"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
)

const usesSpan = 700 * 24 * time.Hour

// use is one use of somebody's data. They are numbered from the newest.
type use struct {
	number int
	time   time.Time
}

func (u use) agenda() string { return fmt.Sprintf("X90%d", 1+u.number%3) }

func (u use) purpose() string {
	purposes := []string{"Ověření údajů poplatníka", "Doručení písemnosti", "Řízení o žádosti"}
	return fmt.Sprintf("%s, spis VZ %d", purposes[u.number%len(purposes)], u.number)
}

func (r *reading) askedTime(name string) time.Time {
	moment, _ := time.Parse(time.RFC3339, r.query.Text(name)) // The zero time bounds nothing.
	return moment
}

// pageOfUses returns the uses from a time to the query's end, less the first few, and whether more follow.
func (r *reading) pageOfUses(from time.Time, skip int) (page []use, more bool) {
	switch {
	case r.IgnorePaging:
		skip = 0
	case r.CutLists && skip > 0:
		return nil, false
	}
	to := r.askedTime("CasDo")
	for number := 1; number <= r.Uses; number++ {
		moment := r.made.Add(-usesSpan / time.Duration(r.Uses) * time.Duration(number))
		switch {
		case moment.Before(from) || (!to.IsZero() && moment.After(to)):
		case skip > 0:
			skip--
		case len(page) == r.PageSize:
			return page, true
		default:
			page = append(page, use{number: number, time: moment})
		}
	}
	return page, false
}

func (r *reading) usesOfPerson() {
	first, _ := strconv.Atoi(r.query.Attr("zaznamOd"))
	page, more := r.pageOfUses(r.askedTime("CasOd"), max(first-1, 0))
	status := failedIf(len(page) == 0 || r.numbers()[r.call.Subject] == 0, noRecord)
	if more {
		status = Warned(cutShort)
	}
	if !r.answerAsROB(status) {
		return
	}
	for _, u := range page {
		id := fmt.Sprintf("00000000-0000-4000-8000-%012d", u.number)
		r.w.Open("d:VyuzitiPoskytnuti").Element("d:VyuzitiPoskytnuti", "vyuziti").Element("d:Agenda", u.agenda())
		r.w.Element("d:Subjekt", Requester.Subject).Element("d:Uzivatel", officialsLogin)
		r.w.Element("d:Ovm", Requester.OVM)
		r.w.Element("d:CasVyuziti", egov.Timestamp(u.time)).Element("d:DuvodUcel", u.purpose())
		r.w.Element("d:SeznamUdaju", "4099").Element("d:AgendaZadostId", id).Element("d:IszrZadostId", id).Close()
	}
}

const officialsLogin = "urednik7"

func (r *reading) usesOfEntity() {
	if icoNumber(r.call.Subject) == 0 {
		r.beginROS(Failed("ICO NEEXISTUJE"))
		return
	}
	var said []string
	from := r.askedTime("CasOd")
	if limit := r.made.AddDate(-1, 0, 0); r.ShortenPeriods && from.Before(limit) {
		from = limit
		said = append(said, "ZMENA OBDOBI")
	}
	pagesBefore := integer(r.query.Find("StrankaVypisu"))
	if !r.PagesFromZero {
		pagesBefore = max(pagesBefore-1, 0)
	}
	page, more := r.pageOfUses(from, pagesBefore*r.PageSize)
	var status egov.Layer
	switch {
	case len(page) == 0:
		status = Failed(append(said, "NENI VYUZITI")...)
	case more:
		status = Warned(append(said, cutShort)...)
	case len(said) > 0:
		status = Warned(said...)
	}
	if !r.beginROS(status) || len(page) == 0 {
		return
	}
	r.w.Element("d:Ico", r.call.Subject).Element("d:PoradoveCislo", "0").Open("d:Vyuziti")
	for _, u := range page {
		r.w.Open("d:UdajeVyuziti").Element("d:CasZadosti", egov.Timestamp(u.time)).Element("d:Agenda", u.agenda())
		r.w.Element("d:AgendovaRole", Requester.Activity).Element("d:Ovm", Requester.OVM)
		r.w.Element("d:Subjekt", Requester.Subject).Element("d:Uzivatel", officialsLogin)
		r.w.Element("d:DuvodUcel", u.purpose())
		r.w.Open("d:SeznamUdaju").Element("d:Udaj", "ObchodniNazev").Element("d:Udaj", "AdresaSidla").Close().Close()
	}
}
