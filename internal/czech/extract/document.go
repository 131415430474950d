package extract

import (
	"iter"
	"time"
)

// Document is a product's data. It has exactly one of Person, Entity, Use, Residents and Refusal.
type Document struct {
	Product Product `xml:"product,attr,omitempty"`
	// Issued is when the registers were read, in Czech time.
	Issued time.Time `xml:"issued,attr"`
	Title  string    `xml:"Title"`
	// Notes must be shown with the data, which would mislead without them.
	Notes     []Note     `xml:"Note"`
	Person    *Person    `xml:"Person"`
	Entity    *Entity    `xml:"Entity"`
	Use       *Use       `xml:"Use"`
	Residents *Residents `xml:"Residents"`
	Refusal   *Refusal   `xml:"Refusal"`

	// Wards is set for a [ResidentList]. Ranging over it makes the calls, so do that once.
	// The list is whole only if it ends without an error.
	Wards iter.Seq2[Ward, error] `xml:"-"`
}

// Item is one value from a register. The zero value is an item that the register lacks, and is left out of XML.
type Item struct {
	// Text is ready to be shown, in Czech, except that a date is written as 2026-01-31. It is one line.
	Text string `xml:",chardata"`
	// Code is the register's code that Text stands for, if there is one.
	Code string `xml:"code,attr,omitempty"`
	// Disputed is true if the register marks the value as incorrect (nesprávný).
	Disputed bool `xml:"disputed,attr,omitempty"`
}

// Person is an inhabitant, as ROB has them.
type Person struct {
	GivenName       Item
	Surname         Item
	BirthSurname    Item
	Sex             Item
	BirthDate       Item
	BirthPlace      Item
	Citizenships    []Item `xml:"Citizenship"`
	MaritalStatus   Item
	LimitedCapacity Item
	Residence       Item
	DeliveryAddress Item
	DeathDate       Item
	DeathPlace      Item
	// DeathRulingDate is when a court's declaration of death took effect.
	DeathRulingDate Item
	DataBox         Item
	Phone           Item
	Email           Item
	IdentityCards   []IdentityCard `xml:"IdentityCard"`
	Certificates    []Certificate  `xml:"Certificate"`
	Consents        []Consent      `xml:"Consent"`
}

// IdentityCard is an identity document of any kind (doklad).
type IdentityCard struct {
	Kind       Item
	Number     Item
	ValidUntil Item
}

// Certificate is a qualified certificate that a person has had entered.
type Certificate struct {
	Serial      Item
	Issuer      Item
	ValidUntil  Item
	RevokedFrom Item
}

// Consent lets ROB hand a person's data to somebody else (poskytnutí jiné osobě).
type Consent struct {
	Recipient Item
	ICO       Item `xml:"Ico"`
	DataBox   Item
	From      Item
}

// Entity is a legal person or a sole trader, as ROS has them.
type Entity struct {
	SoleTrader bool   `xml:"soleTrader,attr"`
	ICO        string `xml:"Ico"`
	// Name is that of the first registration that is still in force, or else of the first.
	Name          Item
	LegalForm     Item
	LegalStatus   Item
	DataBoxes     []Item `xml:"DataBox"`
	Phone         Item
	Email         Item
	Changed       Item
	Registrations []Registration `xml:"Registration"`
	// Trader is set in a [ROSTraderExtract] alone.
	Trader   *Party
	Officers []Officer  `xml:"Officer"`
	Premises []Premises `xml:"Premises"`
}

// Registration is an entity's entry in one agenda. A sole trader may have several.
type Registration struct {
	Agenda          Item
	Body            Item
	Name            Item
	From            Item
	Until           Item
	Suspended       Item
	Seat            Item
	DeliveryAddress Item
}

// Party is a human or a legal person whom an entity's record mentions. A legal person may have only an IČO.
type Party struct {
	// Disputed is true if the register doubts the party's link to the entity.
	Disputed  bool `xml:"disputed,attr,omitempty"`
	Name      Item
	ICO       Item `xml:"Ico"`
	BirthDate Item
	Address   Item
}

// Officer acts for an entity.
type Officer struct {
	Role Item
	Party
	// Representatives act for an officer that is itself a legal person.
	Representatives []Party `xml:"Representative"`
}

// Premises are a place of business (provozovna).
type Premises struct {
	ICP             string `xml:"Icp"`
	From            Item
	Until           Item
	Address         Item
	DeliveryAddress Item
}

// Use is an overview of who has used a subject's data.
type Use struct {
	// From and To are the period that was asked of the register, and both days count.
	From    Date `xml:"from,attr"`
	To      Date `xml:"to,attr"`
	Subject Party
	// Records are in the order of time.
	Records []UseRecord `xml:"Record"`
}

// UseRecord is one use of a subject's data.
type UseRecord struct {
	// Time is in Czech time.
	Time time.Time
	// Kind tells a use from a handing out. Only ROB says it.
	Kind   Item
	Body   Item
	Agenda Item
	// Recipient is for whom the data were read (Subjekt).
	Recipient string `xml:",omitempty"`
	Purpose   string `xml:",omitempty"`
	// DataItems are what was read. Only ROS says it.
	DataItems []Item `xml:"DataItem"`
}

// Residents is a municipality's list.
type Residents struct {
	// Day is when those listed are of age.
	Day          Date `xml:"day,attr"`
	Municipality Item
	// Wards is empty until [Document.WithWards] fills it.
	Wards []Ward `xml:"Ward"`
}

// Ward is an electoral ward (volební okrsek). One without a code holds the addresses that are in no ward.
type Ward struct {
	Code   int `xml:"code,attr,omitempty"`
	Number int `xml:"number,attr,omitempty"`
	// District is the city district that the ward is in, if the municipality has such.
	District string `xml:"district,attr,omitempty"`
	// Residents are in Czech order, by surname, given name and date of birth.
	Residents []Resident `xml:"Resident"`
}

// Resident is one line of a municipality's list.
type Resident struct {
	Surname   Item
	GivenName Item
	BirthDate Item
	Address   Item
}
