package extract

import (
	"slices"
	"strconv"
	"time"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// The registers.
const (
	rob   = "ROB"
	ros   = "ROS"
	ruian = "RUIAN"
)

const (
	robData = "urn:cz:isvs:rob:schemas:RobDotazyData:v1"
	rosData = "urn:cz:isvs:ros:schemas:RosDotazyData:v2"
)

// The data items that each call asks for. The registers log every item that is read, so none is asked for idly.
var (
	whoItems    = []string{"Aifo", "Jmeno", "Prijmeni", "DatumNarozeni", "DatovaSchranka"}
	personItems = slices.Concat(whoItems, []string{
		"RodnePrijmeni", "Pohlavi", "MistoNarozeni", "Obcanstvi", "RodinnyStavPartnerstvi", "OmezeniSvepravnosti",
		"AdresaPobytu", "AdresaUradu", "DorucovaciAdresa", "DatumUmrti", "MistoUmrti", "DatumPravniMociUmrti",
		"Telefon", "Email", "Doklad", "Certifikat",
	})
	residentItems = []string{
		"Aifo", "Jmeno", "Prijmeni", "DatumNarozeni", "Obcanstvi", "AdresaPobytu", "AdresaUradu",
		"DatumUmrti", "DatumPravniMociUmrti",
	}

	ownerItems  = []string{"Ico", "ObchodniNazev", "DatumZanikuOpravneni", "DatovaSchranka"}
	linkItems   = slices.Concat(ownerItems, []string{"FyzickaOsoba", "Aifo"})
	publicItems = slices.Concat(ownerItems, []string{
		"PravniForma", "PravniStav", "AdresaSidla", "DatumVznikuOpravneni", "PozastaveniPreruseni", "Provozovny",
		"StatutarniOrgany", "ZastupcePoStatutara", "Likvidator", "OpatrovnikPravnickeOsoby", "NucenySpravce",
		"InsolvencniSpravce", "KontaktniUdaje", "DorucovaciAdresaOsoby", "DorucovaciAdresaProvozovny",
		// These are ROB's, for the officers.
		"Aifo", "Jmeno", "Prijmeni", "AdresaPobytu",
	})
	traderItems = slices.Concat(publicItems, []string{"FyzickaOsoba", "DatumNarozeniFyzickeOsoby", "DatumNarozeni"})
)

// draft is a query whose data is being written, in the prefix d.
type draft struct {
	*xmldoc.Writer
	query egov.Query
}

// begin opens a query's data element, with these attributes.
func begin(service, register, element, namespace string, attributes ...string) draft {
	w := new(xmldoc.Writer).Open("s:"+element+"Data", append([]string{"xmlns:d", namespace}, attributes...)...)
	return draft{Writer: w, query: egov.Query{Service: service, Register: register, Element: element}}
}

// finish returns the query. The AIFOs get the local numbers from 1 up.
func (d draft) finish(items []string, aifos ...string) egov.Query {
	query := d.query
	query.Data = string(d.Bytes())
	query.DataItems = items
	for i, aifo := range aifos {
		query.AIFOs = append(query.AIFOs, egov.AIFOLink{Local: i + 1, Global: aifo})
	}
	return query
}

func personByBox(box string) egov.Query {
	d := begin("E278", rob, "RobCtiPodleUdaju2", robData)
	d.Element("d:DatovaSchrankaId", box)
	return d.finish(whoItems)
}

func personByAIFO(aifo string, items []string) egov.Query {
	d := begin("E276", rob, "RobCtiAifo2", robData)
	d.Element("d:Aifo", "1")
	d.Element("d:VyuzitiPoskytnuti", "poskytnuti")
	return d.finish(items, aifo)
}

// usesOfPerson asks for the records from the given one on, which counts from 1.
func usesOfPerson(aifo string, p period, first int, received time.Time) egov.Query {
	d := begin("E154", rob, "RobVypisVyuzitiPoskytnuti", robData,
		"zaznamOd", strconv.Itoa(first),
		"datumPodaniZadosti", string(DateOf(received)),
	)
	d.Element("d:Aifo", "1")
	p.write(d.Writer)
	return d.finish([]string{"Aifo", "VyuzitiPoskytnuti"}, aifo)
}

func entityByBox(box string) egov.Query {
	d := begin("E259", ros, "RosCtiPodleUdaju2", rosData)
	d.Open("d:DatovaSchranka", "xmlns:t", "urn:cz:isvs:ros:schemas:RosDotazyTypy:v1")
	d.Element("t:IdDatoveSchranky", box)
	return d.finish(ownerItems)
}

func entityByICO(ico string, items []string) egov.Query {
	d := begin("E256", ros, "RosCtiIco2", rosData)
	d.Element("d:Ico", ico)
	return d.finish(items)
}

// usesOfEntity names no page for page 0.
func usesOfEntity(ico string, p period, page int) egov.Query {
	d := begin("E30", ros, "RosVypisVyuziti", rosData)
	d.Element("d:Ico", ico)
	p.write(d.Writer)
	d.Optional("d:StrankaVypisu", unlessZero(page))
	return d.finish([]string{"Ico"})
}

func ruianNamespace(schema string) string { return "urn:cz:isvs:ruian:schemas:" + schema }

func wardsOf(municipality int) egov.Query {
	d := begin("E249t", ruian, "RuianVyhledejPrvekVolebniOkrsek2", ruianNamespace("VyhledejVolebniOkrsek:v2"))
	d.Open("d:Podminka", "xmlns:p", ruianNamespace("VolebniOkrsekPodminka:v2"))
	d.Open("p:Obec", "xmlns:o", ruianNamespace("Obec:v2")).Element("o:Kod", strconv.Itoa(municipality)).Close()
	d.Close()
	d.Open("d:PozadovaneUdaje", "xmlns:w", ruianNamespace("VolebniOkrsekPolozkyBase:v2"))
	d.Element("w:Kod", "true").Element("w:Cislo", "true")
	for _, area := range []string{"Obec", "Momc"} {
		d.Open("w:"+area, "xmlns:a", ruianNamespace(area+"PolozkyBase:v2"))
		d.Element("a:Kod", "true").Element("a:Nazev", "true").Close()
	}
	return d.finish(nil)
}

// addressesIn asks for the addresses of a municipality, narrowed to a district and a ward unless those are 0.
func addressesIn(municipality, district, ward int) egov.Query {
	d := begin("E184", ruian, "RuianCtiSeznamAdres", ruianNamespace("CtiSeznamAdres:v1"))
	d.Element("d:KodObec", strconv.Itoa(municipality))
	d.Optional("d:KodMomc", unlessZero(district))
	d.Optional("d:KodVO", unlessZero(ward))
	return d.finish(nil)
}

func peopleAt(address int) egov.Query {
	d := begin("E280", rob, "RobCtiPodleAdresy", robData, "seznamAifo", "true")
	d.Element("d:AdresaPobytu", strconv.Itoa(address))
	return d.finish([]string{"Aifo", "AdresaPobytu"})
}

func peopleByAIFOs(aifos []string) egov.Query {
	return begin("E277", rob, "RobCtiHromadneAifo2", robData).finish(residentItems, aifos...)
}

func unlessZero(n int) string {
	if n == 0 {
		return ""
	}
	return strconv.Itoa(n)
}
