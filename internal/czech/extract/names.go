package extract

import (
	"fmt"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/format/tabular"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
)

// Names has the names of the registers' bare codes, by kind and then by code. [ReadNames] makes it, and it may be nil.
type Names map[NameKind]map[string]string

// NameKind is a list of codes.
type NameKind string

// The lists of codes.
const (
	Countries     NameKind = "country"
	Agendas       NameKind = "agenda"
	Bodies        NameKind = "body"
	DocumentKinds NameKind = "document"
)

// czechia is the code of Czech citizenship.
const czechia = "203"

var builtInNames = Names{Countries: {czechia: "Česká republika"}}

var nameColumns = []tabular.Column{
	{Name: "kind", Aliases: []string{"druh"}},
	{Name: "code", Aliases: []string{"kód", "kod"}},
	{Name: "name", Aliases: []string{"název", "nazev"}},
}

// codeKey lets a code match in any letter case, and without the leading zeros that a spreadsheet drops.
func codeKey(code string) string {
	if digits, err := tabular.Digits(code); err == nil {
		return strings.TrimLeft(digits, "0")
	}
	return strings.ToUpper(code)
}

// ReadNames reads the operator's table, in CSV, JSON or a workbook, with the columns kind, code and name.
func ReadNames(path string) (Names, error) {
	file, err := textfile.Open(path, textfile.Options{CodePages: textfile.Czech, Remedy: "save it as UTF-8"})
	if err != nil {
		return nil, fmt.Errorf("read the names: %w", err)
	}
	defer file.Close()
	names := Names{Countries: {}, Agendas: {}, Bodies: {}, DocumentKinds: {}}
	for row, err := range tabular.Rows(file, nameColumns) {
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		kind := NameKind(strings.ToLower(row.Cells[0]))
		if err := names.add(kind, row.Cells[1], oneLine(row.Cells[2])); err != nil {
			return nil, fmt.Errorf("%s: row %d: %w", path, row.Number, err)
		}
	}
	return names, nil
}

func (n Names) add(kind NameKind, code, name string) error {
	key := codeKey(code)
	earlier := n[kind][key]
	switch {
	case n[kind] == nil:
		return fmt.Errorf("the kind is %q; write country, agenda, body or document", kind)
	case code == "" || name == "":
		return fmt.Errorf("a %s lacks its code or its name; fill in both", kind)
	case slices.ContainsFunc(strings.Fields(name), isDamaged):
		return fmt.Errorf("the letters of %q are damaged; type the name again, and save the file as UTF-8", name)
	case earlier != "" && earlier != name:
		return fmt.Errorf("the %s %s is already named %q; keep one of the two rows", kind, code, earlier)
	}
	n[kind][key] = name
	return nil
}

func isDamaged(word string) bool { return textfile.JudgeCzech(word) != textfile.NameSound }
