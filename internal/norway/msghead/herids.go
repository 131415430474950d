package msghead

import (
	"cmp"
	"slices"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// organisationIDs finds the HER-ids where the schema has them, which are those that an AppRec repeats.
func organisationIDs(outer *xmldoc.Element) (ids []amqpprofile.HERID) {
	for level := outer; level != nil; level = level.Find("Organisation") {
		for _, ident := range slices.Concat(level.All("Ident"), level.Find("HealthcareProfessional").All("Ident")) {
			id, ok := amqpprofile.ParseHERID(ident.Text("Id"))
			if ok && isHERIdent(ident) && !slices.Contains(ids, id) {
				ids = append(ids, id)
			}
		}
	}
	return ids
}

func isHERIdent(ident *xmldoc.Element) bool { return ident.Find("TypeId").Attr("V") == "HER" }

// herIDs finds HER-ids at any depth: in an Ident, in an AppRec's Inst, Dept or HCPerson, and in an AdditionalId.
func herIDs(party *xmldoc.Element) (ids []amqpprofile.HERID) {
	if party == nil {
		return nil
	}
	for element := range party.Walk() {
		id, ok := amqpprofile.ParseHERID(element.Text("Id"))
		if ok && cmp.Or(element.Find("TypeId"), element.Find("Type")).Attr("V") == "HER" && !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	return ids
}
