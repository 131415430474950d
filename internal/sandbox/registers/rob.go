package registers

import (
	"fmt"
	"strconv"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
)

const (
	noRecord = "ZAZNAM NENALEZEN"
	cutShort = "PREKROCEN POCET"
)

// beginROB opens ROB's part of an answer, and reports whether data are to follow.
func (r *reading) beginROB(element string, status egov.Layer) bool {
	r.w.Open("s:RobOdpoved").Open("s:"+element+"DataResponse",
		"xmlns:d", "urn:cz:isvs:rob:schemas:RobDotazyData:v1",
		"xmlns:rob", "urn:cz:isvs:rob:schemas:RobTypy:v1",
	)
	writeLayer(r.w.Open("d:RobAplikacniStatus"), "rob:", "VysledekRobKodType", status)
	r.w.Close()
	return status.Code != egov.Failure
}

func (r *reading) answerAsROB(usual egov.Layer) bool {
	return r.beginROB(r.call.Body.Name, r.status(usual))
}

func (r *reading) findPerson() {
	n := boxNumber(PersonBox, r.query.Text("DatovaSchrankaId"))
	if !r.answerAsROB(failedIf(n == 0 || n > r.population(), noRecord)) {
		return
	}
	r.writeMatch(n, r.local(n))
	if r.SeveralMatches {
		r.writeMatch(n+1, r.local(n+1))
	}
}

func (r *reading) person() {
	n := r.numbers()[r.call.Subject]
	if r.answerAsROB(failedIf(n == 0, noRecord)) {
		r.writePerson(n, "")
	}
}

func (r *reading) people() {
	asked := r.links
	var status egov.Layer
	if r.MaxBatch > 0 && len(asked) > r.MaxBatch {
		asked = asked[:r.MaxBatch]
		status = Warned(cutShort)
	}
	if !r.answerAsROB(status) {
		return
	}
	for _, link := range asked {
		if n := r.numbers()[link.Global]; n != 0 {
			r.writeMatch(n, strconv.Itoa(link.Local))
		}
	}
}

func (r *reading) peopleAt() {
	first, last := r.household(integer(r.query.Find("AdresaPobytu")))
	if !r.answerAsROB(failedIf(first > last, noRecord)) {
		return
	}
	count := strconv.Itoa(last - first + 1)
	r.w.Element("d:PocetCelkem", count)
	r.w.Open("d:EditorData").Element("d:Editor", "X900").Element("d:EditorPocet", count)
	if r.CutLists {
		last--
	}
	for n := first; n <= last; n++ {
		r.w.Open("d:Osoba").Element("d:Aifo", r.local(n)).Close()
	}
}

func (r *reading) writeMatch(n int, local string) {
	r.w.Open("d:Osoba")
	r.writePerson(n, local)
	r.w.Close()
}

// writePerson writes the items that are asked for, and the local AIFO unless it is empty.
func (r *reading) writePerson(n int, local string) {
	given, surname := nameOfPerson(n)
	if r.wants("AdresaPobytu") {
		r.stated("d:AdresaPobytu", r.place(homeOf(n)))
	}
	r.w.Optional("d:Aifo", local)
	r.item("DatovaSchranka", "d:DatovaSchranka", PersonBox(n))
	r.item("DatumNarozeni", "d:DatumNarozeni", r.birthDate(n))
	if isDead(n) {
		r.item("DatumUmrti", "d:DatumUmrti", r.made.AddDate(0, -1, 0).Format("2006-01-02"))
	}
	if r.wants("DorucovaciAdresa") {
		r.openStated("d:DorucovaciAdresa").Element("rob:AdresaOstatni", "P. O. Box 99, 99901 Vzorov").Close()
	}
	r.item("Jmeno", "d:Jmeno", given)
	if r.wants("MistoNarozeni") {
		r.writeBirthPlace(n)
	}
	r.item("Prijmeni", "d:Prijmeni", surname)
	r.item("RodnePrijmeni", "d:RodnePrijmeni", surname)
	r.item("OmezeniSvepravnosti", "d:OmezeniSvepravnosti", "ne")
	r.item("RodinnyStavPartnerstvi", "d:RodinnyStavPartnerstvi", "SVOBODNY/SVOBODNA")
	r.item("Pohlavi", "d:Pohlavi", map[bool]string{true: "zena", false: "muz"}[isWoman(n)])
	r.item("Telefon", "d:Telefon", fmt.Sprintf("+420000%06d", n))
	r.item("Email", "d:Email", fmt.Sprintf("osoba%d@vzorov.example", n))
	r.writePapers(n)
	r.item("Obcanstvi", "d:Obcanstvi", map[bool]string{true: foreignCountry, false: "203"}[isForeigner(n)])
	if local == "" && r.wants("Doklad") {
		r.w.Open("d:PoskytnutiJineOsobe").Element("rob:SouhlasCas", "2024-06-02T23:30:00Z")
		r.w.Element("rob:IcoPoskytnuti", ICO(3)).Element("rob:Nazev", nameOfEntity(3))
		r.w.Element("rob:DatovaSchrankaPoskytnuti", CompanyBox(3)).Close()
	}
}

// foreignCountry is a code that no real country has.
const foreignCountry = "999"

func (r *reading) writeBirthPlace(n int) {
	r.openStated("d:MistoNarozeni")
	if isForeigner(n) {
		r.w.Open("rob:NarozeniSvet").Element("rob:MistoSvet", "Musterstadt").Element("rob:Stat", foreignCountry).Close()
	} else {
		r.w.Element("rob:NarozeniCr", strconv.Itoa(Town), "obec", "true")
		r.localities = true
	}
	r.w.Close()
}

func (r *reading) writePapers(n int) {
	if r.wants("Certifikat") {
		r.openStated("d:Certifikaty").Element("rob:SerioveCislo", strconv.Itoa(1000+n))
		r.w.Element("rob:Vydavatel", "Zkušební certifikační autorita")
		r.w.Element("rob:PlatnostDo", "2031-01-15T12:00:00+01:00").Close()
	}
	if r.wants("Doklad") {
		r.openStated("d:Doklady").Element("rob:Cislo", fmt.Sprintf("%09d", n))
		r.w.Element("rob:Druh", "ID").Element("rob:PlatnostDo", "2035-05-17+02:00").Close()
	}
}
