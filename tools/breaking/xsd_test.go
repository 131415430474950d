package main

import "testing"

// Parts of testdata/pets.xsd. The request has the first four, and the result has the others.
const (
	nameElement  = `<xs:element name="Name" type="Short"/>`
	noteElement  = `<xs:element name="Note" type="xs:string" minOccurs="0"/>`
	chipElement  = `<xs:element name="Chip" type="xs:int"/>`
	langAttr     = `<xs:attribute name="lang" type="xs:token"/>`
	countElement = `<xs:element name="Count" type="xs:int"/>`
	rowAttr      = `<xs:attribute name="row" type="xs:int" use="required"/>`
)

// Parts that the tests add.
const (
	optionalElement = `<xs:element name="Extra" type="xs:int" minOccurs="0"/>`
	requiredElement = `<xs:element name="Extra" type="xs:int"/>`
	optionalAttr    = `<xs:attribute name="extra" type="xs:int"/>`
	requiredAttr    = `<xs:attribute name="extra" type="xs:int" use="required"/>`
)

func TestHarmlessEditsOfASchemaPass(t *testing.T) {
	t.Parallel()
	for _, e := range []edit{
		{name: "documentation", old: "Pets.", new: "Cats and dogs."},
		{name: "renamed type", old: `"Short"`, new: `"Brief"`},
		{name: "inlined group", old: `<xs:group ref="Counts"/>`, new: countElement},
		{name: "nested sequence", old: nameElement, new: "<xs:sequence>" + nameElement + "</xs:sequence>"},
		{name: "new root", old: "</xs:schema>", new: requiredElement + "</xs:schema>"},
		{name: "request gains an optional element", old: nameElement, new: optionalElement + nameElement},
		{name: "request gains an optional attribute", old: langAttr, new: langAttr + optionalAttr},
		{name: "request gains an alternative", old: chipElement, new: chipElement + requiredElement},
		{name: "request gains a choice", old: nameElement, new: choice(nameElement + requiredElement)},
		{name: "request needs less", old: `type="Short"/>`, new: `type="Short" minOccurs="0"/>`},
		{name: "request takes more elements", old: `maxOccurs="5"`, new: `maxOccurs="unbounded"`},
		{name: "request takes longer text", old: `maxLength value="10"`, new: `maxLength value="100"`},
		{name: "request takes larger numbers", old: `"Chip" type="xs:int"`, new: `"Chip" type="xs:long"`},
		{name: "request takes another value", old: value("cat"), new: value("cat") + value("hen")},
		{name: "request drops a pattern", old: `<xs:pattern value="[a-z]+"/>`, new: ""},
		{name: "result gains an optional element", old: countElement, new: countElement + optionalElement},
		{name: "result gains an optional attribute", old: rowAttr, new: rowAttr + optionalAttr},
	} {
		runEdit(t, "pets.xsd", e)
	}
}

func TestASchemaMustNotRefuseAValidDocument(t *testing.T) {
	t.Parallel()
	for _, e := range []edit{
		{name: "namespace", old: "urn:pets:v1", new: "urn:pets:v2", want: "the schema: its settings changed"},
		{name: "renamed root", old: "PetRequest", new: "CatRequest", want: "/PetRequest: was removed"},
		{name: "removed element", old: noteElement, new: "", want: "/PetRequest/Note: was removed"},
		{name: "removed alternative", old: chipElement, new: "", want: "/PetRequest/Chip: was removed"},
		{name: "removed attribute", old: langAttr, new: "", want: "/PetRequest/@lang: was removed"},
		{name: "order", old: nameElement + noteElement, new: noteElement + nameElement, want: "removed or moved"},
		{name: "new element", old: nameElement, new: nameElement + requiredElement, want: "Extra: is required"},
		{name: "new attribute", old: langAttr, new: langAttr + requiredAttr, want: "@extra: is required"},
		{name: "required element", old: `string" minOccurs="0"`, new: `string"`, want: "Note: occurs 1 to 1 times"},
		{name: "required attribute", old: `"lang"`, new: `"lang" use="required"`, want: "@lang: is required"},
		{name: "fewer elements", old: `maxOccurs="5"`, new: `maxOccurs="4"`, want: "Kind: occurs 1 to 4 times"},
		{name: "shorter text", old: `value="10"`, new: `value="9"`, want: "Name: refuses values that were valid"},
		{name: "new facet", old: "<xs:maxLength", new: `<xs:minLength value="2"/><xs:maxLength`, want: "its minLength"},
		{name: "pattern of a base type", old: "[a-z]+", new: "[a-y]+", want: "Name: refuses values that were valid"},
		{name: "item of a list", old: `itemType="Word"`, new: `itemType="Short"`, want: "Tags: refuses values"},
		{name: "removed value", old: value("cat"), new: "", want: "by its enumeration"},
		{name: "other type", old: `"Chip" type="xs:int"`, new: `"Chip" type="xs:date"`, want: "Chip: its type changed"},
		{name: "fixed value", old: `"Chip"`, new: `"Chip" fixed="1"`, want: "Chip: its settings changed"},
		{name: "stricter wildcard", old: `"skip"`, new: `"strict"`, want: "/PetResult/*: its settings changed"},
	} {
		runEdit(t, "pets.xsd", e)
	}
}

func TestAResultMustKeepWhatItHas(t *testing.T) {
	t.Parallel()
	for _, e := range []edit{
		{name: "removed element", old: countElement, new: "", want: "/PetResult/Count: was removed"},
		{name: "optional element", old: `"Count"`, new: `"Count" minOccurs="0"`, want: "Count: occurs 0 to 1 times"},
		{name: "repeated element", old: `"Count"`, new: `"Count" maxOccurs="2"`, want: "Count: occurs 1 to 2 times"},
		{name: "alternative", old: countElement, new: choice(countElement + requiredElement), want: "Extra: may take"},
		{name: "optional attribute", old: ` use="required"`, new: "", want: "State/@row: may be missing"},
		{name: "wider type", old: `"Count" type="xs:int"`, new: `"Count" type="xs:long"`, want: "its type changed"},
		{name: "new value", old: value("ok"), new: value("ok") + value("lost"), want: "State: may have values"},
	} {
		runEdit(t, "pets.xsd", e)
	}
}

func TestASchemaThatIsNotUnderstoodFails(t *testing.T) {
	t.Parallel()
	for _, e := range []edit{
		{name: "unknown construct", old: "xs:choice", new: "xs:all", want: "cannot compare xs:all"},
		{name: "circular type", old: `base="Word"`, new: `base="Short"`, want: "contains itself"},
		{name: "undefined type", old: `base="Word"`, new: `base="Verb"`, want: `"Verb" is not defined`},
		{name: "malformed XML", old: "</xs:schema>", new: "", want: "XML syntax error"},
	} {
		runEdit(t, "pets.xsd", e)
	}
}

func value(text string) string { return `<xs:enumeration value="` + text + `"/>` }

func choice(elements string) string { return "<xs:choice>" + elements + "</xs:choice>" }
