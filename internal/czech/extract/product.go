// Package extract makes the products of the form service from the basic registers: extracts, overviews of use and
// a municipality's list of residents. It decides who may have what, and knows nothing of how an order arrives.
//
// An [Order] becomes a [Document], whose XML api/extract.xsd describes, or a [Refusal].
package extract

// Product is a kind of document. Its value is stable, and appears in forms, in XML and in the database.
type Product string

// The products.
const (
	// ROBExtract is all that the register of inhabitants holds about the asker.
	ROBExtract Product = "rob-extract"
	// ROBUse lists who has used the asker's data in the register of inhabitants.
	ROBUse Product = "rob-use"
	// ROSPublicExtract is what anybody may know of a legal person or a sole trader.
	ROSPublicExtract Product = "ros-public-extract"
	// ROSTraderExtract adds the sole trader's own name and residence, and is for that trader alone.
	ROSTraderExtract Product = "ros-trader-extract"
	// ROSUse lists who has used the asker's data in the register of persons.
	ROSUse Product = "ros-use"
	// ResidentList is a municipality's residents of voting age, by ward.
	ResidentList Product = "resident-list"
)

var titles = map[Product]string{
	ROBExtract:       "Výpis údajů z registru obyvatel",
	ROBUse:           "Záznam o využívání údajů v registru obyvatel",
	ROSPublicExtract: "Veřejný výpis údajů z registru osob",
	ROSTraderExtract: "Neveřejný výpis údajů podnikající fyzické osoby z registru osob",
	ROSUse:           "Záznam o využívání údajů v registru osob",
	ResidentList:     "Přehled zletilých občanů obce podle volebních okrsků",
}

// Products returns every product.
func Products() []Product {
	return []Product{ROBExtract, ROBUse, ROSPublicExtract, ROSTraderExtract, ROSUse, ResidentList}
}

// Known reports whether there is such a product.
func (p Product) Known() bool { return titles[p] != "" }

// Title returns the product's Czech name, or "" if there is no such product.
func (p Product) Title() string { return titles[p] }

// Personal reports whether the product is about the asker, and so goes to the box holder's own hands.
func (p Product) Personal() bool { return p.Known() && p != ROSPublicExtract && p != ResidentList }
