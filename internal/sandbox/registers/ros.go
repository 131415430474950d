package registers

import (
	"fmt"
	"strconv"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
)

// beginROS opens ROS's part of an answer, and reports whether data are to follow.
func (r *reading) beginROS(usual egov.Layer) bool {
	r.w.Open("s:RosOdpoved").Open("s:"+r.call.Body.Name+"DataResponse",
		"xmlns:d", "urn:cz:isvs:ros:schemas:RosDotazyData:v2",
		"xmlns:t", "urn:cz:isvs:ros:schemas:RosDotazyTypy:v1",
		"xmlns:edi", "urn:cz:isvs:ros:schemas:RosEditaceTypy:v1",
		"xmlns:ros", "urn:cz:isvs:ros:schemas:RosTypy:v2",
	)
	status := r.status(usual)
	writeLayer(r.w.Open("d:AplikacniStatus"), "ros:", "VysledekKod", status)
	r.w.Close()
	return status.Code != egov.Failure
}

// icoNumber returns the n of an [ICO], or 0.
func icoNumber(ico string) int {
	whole, _ := strconv.Atoi(ico)
	if n := whole / 10 % 1_000_000; n > 0 && ICO(n) == ico {
		return n
	}
	return 0
}

func isTrader(n int) bool { return n%2 == 0 }

func boxOfEntity(n int) (box, boxType string) {
	if isTrader(n) {
		return TraderBox(n), "30"
	}
	return CompanyBox(n), "20"
}

func nameOfEntity(n int) string {
	if isTrader(n) {
		return fmt.Sprintf("Smyšlené květinářství č. %d", n)
	}
	return fmt.Sprintf("Vzorové strojírny %d, s.r.o.", n)
}

func (r *reading) findEntity() {
	asked := r.query.Text("DatovaSchranka", "IdDatoveSchranky")
	n := max(boxNumber(CompanyBox, asked), boxNumber(TraderBox, asked))
	box, _ := boxOfEntity(n)
	if !r.beginROS(failedIf(n == 0 || box != asked, "NEVYHOVUJE ZAZNAM OSOBY")) {
		return
	}
	r.writeEntity(n)
	if r.SeveralMatches {
		r.writeEntity(n + 1)
	}
	r.writeMentioned()
}

func (r *reading) entity() {
	switch n := icoNumber(r.call.Subject); {
	case n == AllottedICO:
		r.beginROS(Failed("ICO HROMADNE PRIDELENO"))
		r.w.Element("d:KodAgendy", "X901")
	case r.beginROS(failedIf(n == 0, "ICO NEEXISTUJE")):
		r.writeEntity(n)
		r.writeMentioned()
	}
}

func (r *reading) writeEntity(n int) {
	element, formCode, form := legalForm(n)
	r.w.Open(element).Element("t:Ico", ICO(n))
	r.w.Element("t:CasZmeny", "2025-09-01T10:00:00+02:00").Element("t:IdZmeny", "1")
	if r.wants("DatovaSchranka") {
		box, boxType := boxOfEntity(n)
		r.w.Open("t:DatoveSchranky")
		r.w.Element("t:DatovaSchranka", box, append(r.state("DatovaSchranka"), "typ", boxType)...).Close()
	}
	if r.wants("PravniForma") {
		r.openStated("t:PravniForma").Element("t:KodPravniFormy", formCode).Element("t:NazevPravniFormy", form).Close()
	}
	if r.wants("Provozovny") {
		r.w.Open("t:Provozovny").Open("edi:Provozovna").Element("edi:Icp", strconv.Itoa(9_000_000_000+n))
		r.stated("edi:DatumZahajeniCinnosti", "2012-06-01")
		r.openStated("edi:AdresaProvozovny").Element("ros:OdkazRuian", r.place(workshop)).Close()
		r.w.Close().Close()
	}
	if isTrader(n) {
		r.writeTrader(n)
	} else {
		r.writeCompany(n)
	}
	r.w.Close()
}

func legalForm(n int) (element, code, name string) {
	if isTrader(n) {
		return "d:FyzickaOsoba", "100", "Podnikající fyzická osoba tuzemská"
	}
	return "d:PravnickaOsoba", "112", "Společnost s ručením omezeným"
}

// writeTrader writes a sole trader, whose post goes to their home.
func (r *reading) writeTrader(n int) {
	r.writeContacts(n)
	r.w.Open("t:OsobyAgendy")
	r.openRegistration(n, "X902")
	if r.wants("DorucovaciAdresaOsoby") {
		r.openStated("t:AdresaDorucovaci").Element("ros:OdkazRuian", r.place(homeOf(n))).Close()
	}
	r.w.Close().Close()
	if r.wants("FyzickaOsoba") || r.SendTrader {
		r.openStated("t:Fo").Element("ros:Aifo", r.local(n)).Close()
	}
	if r.wants("InsolvencniSpravce") && r.SendTrader {
		// The same human under another local number tries a reader that only drops Fo.
		r.w.Open("t:InsolvencniSpravci")
		r.openStated("edi:InsolvencniSpravce").Open("ros:FyzickaOsoba").Element("ros:Aifo", r.local(n))
		r.w.Close().Close().Close()
	}
}

// writeCompany writes a company that person n runs, together with another company for which a foreigner acts.
func (r *reading) writeCompany(n int) {
	r.openRegistration(n, "X901")
	r.w.Close()
	r.writeContacts(n)
	if !r.wants("StatutarniOrgany") {
		return
	}
	r.w.Open("t:StatutarniOrgany")
	r.openStated("t:StatutarniOrganZastupce").Open("t:FyzickaOsoba").Element("ros:Aifo", r.local(n)).Close().Close()
	r.openStated("t:StatutarniOrganZastupce").Element("t:OsobaIco", ICO(n+2)).Open("t:Zastupci")
	r.openStated("edi:Zastupce").Open("ros:FoTextemPobyt").Element("ros:FoTextem", "Erika Beispiel")
	r.w.Open("ros:AdresaPobytu").Element("ros:AdresaTextem", "Musterweg 1,\nMusterstadt").Close()
	r.w.Close().Close().Close().Close().Close()
}

func (r *reading) openRegistration(n int, agenda string) {
	r.w.Open("t:OsobaAgendy").Element("t:KodAgendy", agenda).Element("t:KodOvm", Requester.OVM)
	r.item("ObchodniNazev", "t:NazevOsoby", nameOfEntity(n))
	r.item("DatumVznikuOpravneni", "t:DatumVznikuOpravneni", "2012-05-14")
	if r.wants("AdresaSidla") {
		r.openStated("t:AdresaSidla").Element("ros:OdkazRuian", r.place(square)).Close()
	}
	r.item("PozastaveniPreruseni", "t:PozastaveniPreruseni", "false")
}

func (r *reading) writeContacts(n int) {
	if r.wants("KontaktniUdaje") {
		r.openStated("t:KontaktniUdaje").Element("t:Telefon", fmt.Sprintf("+420000%06d", n))
		r.w.Element("t:Email", fmt.Sprintf("firma%d@vzorov.example", n)).Close()
	}
}

// writeMentioned adds ROB's part, with the people whom ROS has named by their AIFOs.
func (r *reading) writeMentioned() {
	r.closeParts()
	if r.SendTrader {
		r.items = append(r.items, "Jmeno", "Prijmeni", "AdresaPobytu", "DatumNarozeni")
	}
	if len(r.mentioned) == 0 || !r.wants("Prijmeni") || !r.beginROB("RobCtiHromadneAifo", r.reply.Referenced) {
		return
	}
	for i, n := range r.mentioned {
		r.writeMatch(n, strconv.Itoa(i+1))
	}
}
