package extract

// RefusalCode says why an order is refused. Its value is stable.
type RefusalCode string

// The reasons for a refusal.
const (
	UnknownProduct   RefusalCode = "unknown_product"
	AskerUnknown     RefusalCode = "asker_unknown"
	WrongBox         RefusalCode = "wrong_box"
	NotTheHolder     RefusalCode = "not_the_holder"
	AskerNotFound    RefusalCode = "asker_not_found"
	AskerAmbiguous   RefusalCode = "asker_ambiguous"
	NotTheSubject    RefusalCode = "not_the_subject"
	NotATrader       RefusalCode = "not_a_trader"
	ICOMissing       RefusalCode = "ico_missing"
	ICOInvalid       RefusalCode = "ico_invalid"
	ICONotFound      RefusalCode = "ico_not_found"
	PeriodInvalid    RefusalCode = "period_invalid"
	PeriodTooOld     RefusalCode = "period_too_old"
	DayInvalid       RefusalCode = "day_invalid"
	NotPermitted     RefusalCode = "not_permitted"
	TownMissing      RefusalCode = "municipality_missing"
	TownNotFound     RefusalCode = "municipality_not_found"
	RegistersFailing RefusalCode = "registers_failing"
)

var refusalTexts = map[RefusalCode]string{
	UnknownProduct: "Žádost neuvádí žádný z výpisů, které vydáváme. Zvolte druh výpisu a podejte ji znovu.",
	AskerUnknown:   "Tento výpis vydáváme jen ověřenému žadateli. Podejte žádost ze své datové schránky.",
	WrongBox: "Z tohoto typu datové schránky o výpis žádat nelze. O údaje z registru obyvatel žádejte ze schránky " +
		"fyzické osoby, o údaje z registru osob ze schránky osoby, které se týkají.",
	NotTheHolder:  "O tento výpis může žádat jen držitel datové schránky. Žádost musí odeslat sám.",
	AskerNotFound: "Žadatele jsme v registru nenašli. Obraťte se na kontaktní místo veřejné správy (Czech POINT).",
	AskerAmbiguous: "Podle údajů v registru nelze žadatele určit jednoznačně. " +
		"Obraťte se na kontaktní místo veřejné správy (Czech POINT).",
	NotTheSubject: "Uvedené IČO nepatří žadateli. Tento výpis vydáváme jen osobě, které se týká, nikoli zástupci.",
	NotATrader: "Neveřejný výpis vydáváme jen podnikající fyzické osobě. " +
		"Údaje právnické osoby najdete ve veřejném výpisu.",
	ICOMissing:  "V žádosti chybí IČO. Doplňte je a podejte ji znovu.",
	ICOInvalid:  "Uvedené IČO není platné. Zkontrolujte všech osm číslic a podejte žádost znovu.",
	ICONotFound: "Osoba s uvedeným IČO není v registru osob zapsána.",
	PeriodInvalid: "Uvedené období není platné. " +
		"Zadejte existující data ve tvaru RRRR-MM-DD tak, aby začátek nebyl po konci ani v budoucnosti.",
	PeriodTooOld: "Celé uvedené období je starší, než za jaké lze záznam vydat. Zvolte pozdější období.",
	DayInvalid: "Uvedený den není platný. Zadejte ve tvaru RRRR-MM-DD dnešní nebo pozdější datum, " +
		"nejvýše rok dopředu: registr vede jen současný stav.",
	NotPermitted: "Žadatel nemá oprávnění k přehledu občanů této obce. Požádejte o ně provozovatele služby.",
	TownMissing:  "V žádosti chybí kód obce. Doplňte jej a podejte ji znovu.",
	TownNotFound: "Obec s uvedeným kódem jsme v registru územní identifikace nenašli.",
	RegistersFailing: "Ze základních registrů se nepodařilo získat úplné údaje. " +
		"Neznamená to, že v nich nejsou. Podejte prosím žádost později znovu.",
}

// Refusal is the final answer to an order that cannot be met. It names nobody.
type Refusal struct {
	Code RefusalCode `xml:"code,attr"`
	// Text tells the asker, in Czech, the cause and the remedy.
	Text string `xml:",chardata"`
}

// Refuse returns the refusal with a code.
func Refuse(code RefusalCode) *Refusal { return &Refusal{Code: code, Text: refusalTexts[code]} }

func (r *Refusal) Error() string { return "the order is refused: " + string(r.Code) }
