package fais

// These are the columns that name a row's subject: a company by its IČO, or a person by an AIFO.
const (
	ColumnICO  = "ico"
	ColumnAIFO = "aifo"
)

// SubjectAliases lists the other names of the subject columns.
var SubjectAliases = map[string][]string{
	ColumnICO:  {"ičo", "ič", "ic"},
	ColumnAIFO: {"localaifo", "lokalniaifo"},
}
