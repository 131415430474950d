package registers

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
)

// The codes of addresses. Homes are numbered from firstHome up, and nobody lives at the other two.
const (
	square    = 899_999_998
	workshop  = 899_999_999
	firstHome = 900_000_001
)

const (
	householdSize = 4
	wardCodes     = 900_000
	districtCodes = 999_100
)

var streets = []string{"Vymyšlená", "Ukázková", "Na Zkoušce"}

func ruianSchema(name string) string { return "urn:cz:isvs:ruian:schemas:" + name }

func homeOf(n int) int { return firstHome + (n-1)/householdSize }

// household returns the residents of an address. There are none if first is above last.
func (w *world) household(address int) (first, last int) {
	first = (address-firstHome)*householdSize + 1
	if first < 1 {
		return 1, 0
	}
	return first, min(first+householdSize-1, w.Residents)
}

// wardOf returns the number of a home's ward, or 0 for the few homes that are in none.
func (w *world) wardOf(home int) int {
	if (home-firstHome)%500 == 2 {
		return 0
	}
	return w.nearestWard(home)
}

func (w *world) nearestWard(home int) int {
	return (home-firstHome)/max(w.WardSize/householdSize, 1) + 1
}

// districtOf returns the code of a ward's district, or 0 if the town has no districts.
func (w *world) districtOf(ward int) int {
	if !w.Districts {
		return 0
	}
	return districtCodes + 1 + ward%2
}

func (r *reading) wards() {
	r.w.Open("s:RuianOdpoved").Open("s:" + r.call.Body.Name + "DataResponse")
	r.w.Open("d:VolebniOkrsek",
		"xmlns:d", ruianSchema("VyhledejVolebniOkrsek:v2"),
		"xmlns:vo", ruianSchema("VolebniOkrsek:v2"),
		"xmlns:ob", ruianSchema("Obec:v2"),
		"xmlns:mc", ruianSchema("Momc:v2"),
	)
	if integer(r.query.Find("Podminka", "Obec", "Kod")) != Town {
		return
	}
	// No order is promised, so the last comes first.
	for ward := r.nearestWard(homeOf(r.Residents)); ward > 0; ward-- {
		r.w.Open("d:VolebniOkrsek")
		r.w.Element("vo:Kod", strconv.Itoa(wardCodes+ward)).Element("vo:Cislo", strconv.Itoa(ward))
		r.w.Open("vo:Obec").Element("ob:Kod", strconv.Itoa(Town)).Element("ob:Nazev", "Vzorov").Close()
		if district := r.districtOf(ward); district != 0 {
			r.w.Open("vo:Momc").Element("mc:Kod", strconv.Itoa(district))
			r.w.Element("mc:Nazev", "Vzorov "+strconv.Itoa(district-districtCodes)).Close()
		}
		r.w.Close()
	}
}

func (r *reading) addresses() {
	district := integer(r.query.Find("KodMomc"))
	wardCode := integer(r.query.Find("KodVO"))
	var codes []string
	// The last home stands empty.
	for home := firstHome; home <= homeOf(r.Residents)+1; home++ {
		inWard := wardCode == 0 || wardCode == wardCodes+r.wardOf(home)
		if inWard && district == r.districtOf(r.nearestWard(home)) {
			codes = append(codes, strconv.Itoa(home))
		}
	}
	status := failedIf(len(codes) == 0 || integer(r.query.Find("KodObec")) != Town, egov.NotFound)
	if r.Districts && district == 0 {
		status = Failed(egov.InvalidData)
	}
	status = r.status(status)
	r.w.Open("s:RuianOdpoved").Open("s:" + r.call.Body.Name + "DataResponse")
	r.w.Open("d:CtiSeznamAdresResponse", "xmlns:d", ruianSchema("CtiSeznamAdres:v1"))
	r.w.Open("d:OdpovedInfo").Element("reg:CasOdpovedi", egov.Timestamp(time.Now()))
	writeLayer(r.w.Open("reg:Status"), "reg:", "VysledekKod", status)
	r.w.Close().Element("reg:AgendaZadostId", r.call.CallID).Close()
	if status.Code != egov.Failure {
		r.w.Element("d:SeznamAdres", strings.Join(codes, " "))
	}
}

// place returns an address's code, and has the answer explain it.
func (r *reading) place(address int) string {
	r.places = append(r.places, address)
	return strconv.Itoa(address)
}

// writePlaces adds RÚIAN's part. Answers of ROS have the lists of version 1, and those of ROB version 2.
func (r *reading) writePlaces() {
	if len(r.places) == 0 && !r.localities {
		return
	}
	element, version := r.placesElement()
	r.w.Open("s:RuianOdpoved").Open(element,
		"xmlns:d", ruianSchema("CtiProRob:"+version),
		"xmlns:a", ruianSchema("CtiAdresa:"+version),
	)
	r.w.Open("d:SeznamAdres")
	slices.Sort(r.places)
	for _, address := range slices.Compact(r.places) {
		r.writeAddress(address)
	}
	r.w.Close()
	if r.localities {
		r.w.Open("d:SeznamLokalit").Open("d:Lokalita", "TypPrvku", "OB")
		r.w.Element("d:Kod", strconv.Itoa(Town)).Element("d:Nazev", "Vzorov")
	}
}

func (r *reading) placesElement() (element, version string) {
	if r.call.Context == "ROS" {
		return "s:RuianCtiProRobDataResponse", "v1"
	}
	return "s:RuianCtiProRobV2DataResponse", "v2"
}

// address is the parts of an address that differ within the town.
type address struct {
	part, street   string
	house          int
	isCottage      bool
	number, letter string
}

func addressOf(code int) address {
	home := code - firstHome
	switch {
	case code == square:
		return address{part: "Vzorov", street: "náměstí Příkladů", house: 1}
	case code == workshop:
		return address{part: "Dolní Vzorov", house: 48}
	case home%500 == 2:
		return address{part: "Dolní Vzorov", house: home/500 + 5, isCottage: true}
	case home == 0:
		return address{part: "Horní Vzorov", street: streets[0], house: 12, number: "3", letter: "a"}
	default:
		return address{part: "Vzorov", street: streets[home%len(streets)], house: 100 + home%9000}
	}
}

func (r *reading) writeAddress(code int) {
	a := addressOf(code)
	r.w.Open("d:PolozkovaAdresa").Element("a:ObecKod", strconv.Itoa(Town)).Element("a:ObecNazev", "Vzorov")
	r.w.Element("a:CastObceNazev", a.part).Optional("a:UliceNazev", a.street).Element("a:PostaKod", "99901")
	r.w.Element("a:AdresniMistoKod", strconv.Itoa(code))
	r.w.Element("a:TypCislaDomovnihoKod", map[bool]string{true: "2", false: "1"}[a.isCottage])
	r.w.Element("a:CisloDomovni", strconv.Itoa(a.house))
	r.w.Optional("a:CisloOrientacni", a.number).Optional("a:CisloOrientacniPismeno", a.letter).Close()
}
