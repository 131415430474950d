package shape

import (
	"embed"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/extract"
	"github.com/roadside-xroad/roadside/internal/format/bounded"
	"github.com/roadside-xroad/roadside/internal/format/xslt"
)

//go:embed templates
var embedded embed.FS

// Refusal names the template of a refusal. Each other template is named after its product.
const Refusal = "refusal"

const extension = ".xslt"

// Names returns the name of each template.
func Names() []string {
	var names []string
	for _, product := range extract.Products() {
		names = append(names, string(product))
	}
	return append(names, Refusal)
}

func nameFor(document *extract.Document) string {
	if document.Refusal != nil {
		return Refusal
	}
	return string(document.Product)
}

// BuiltIn returns the built-in templates and the files that they import, by their file names.
func BuiltIn() map[string][]byte {
	files := map[string][]byte{}
	entries, _ := embedded.ReadDir("templates") // What is embedded can always be read.
	for _, entry := range entries {
		files[entry.Name()], _ = embedded.ReadFile("templates/" + entry.Name())
	}
	return files
}

// Templates are compiled templates that have been tried. They are safe for concurrent use.
type Templates struct {
	byName map[string]*xslt.Stylesheet
	limits limits
}

// Load compiles the built-in templates, each replaced by the file of its name in a folder, if one is given.
// It tries them all on sample data, so that a mistake shows now and not when somebody is waiting for an extract.
func Load(folder string) (*Templates, error) {
	files := BuiltIn()
	if folder != "" {
		if err := overlay(files, folder); err != nil {
			return nil, err
		}
	}
	t := &Templates{byName: map[string]*xslt.Stylesheet{}, limits: usualLimits}
	for _, name := range Names() {
		stylesheet, err := xslt.Compile(name+extension, files)
		if _, isMistake := errors.AsType[*xslt.Error](err); isMistake {
			return nil, fmt.Errorf("%w: %w", ErrTemplate, err)
		}
		if err != nil {
			return nil, err
		}
		t.byName[name] = stylesheet
		if err := t.try(name); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// maxTemplateBytes bounds an operator's template.
const maxTemplateBytes = 4 * bounded.MiB

func overlay(files map[string][]byte, folder string) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return fmt.Errorf("reading the folder of templates: %w", err)
	}
	for _, entry := range entries {
		name := entry.Name()
		path := filepath.Join(folder, name)
		suffix := strings.ToLower(filepath.Ext(name))
		// Editors and macOS leave hidden files with the extension of the real one.
		if strings.HasPrefix(name, ".") || (suffix != extension && suffix != ".xsl") {
			continue
		}
		if files[name] == nil {
			known := strings.Join(slices.Sorted(maps.Keys(files)), ", ")
			return fmt.Errorf("%s would never be used: rename it to one of %s", path, known)
		}
		if files[name], err = bounded.ReadFile(path, maxTemplateBytes); err != nil {
			return fmt.Errorf("reading a template: %w", err)
		}
	}
	return nil
}

// try renders a template's sample with a note, and in parts so small that it takes several.
func (t *Templates) try(name string) error {
	document := sample(name)
	document.Notes = append(document.Notes, extract.Note{Code: "trial", Text: "Zkušební upozornění."})
	small := t.limits
	small.partRows = 2
	for volume, err := range small.volumes(document) {
		if err == nil {
			_, err = t.pdf(volume, sampleLetterhead)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

var sampleLetterhead = Letterhead{
	Issuer:          "Zkušební úřad (vzor se smyšlenými údaji)",
	FormID:          "00000000-0000-4000-8000-000000000001",
	ReferenceNumber: "VZOR-2/2026",
	FileMark:        "SP-VZOR-1/2026",
	SenderReference: "ZK-17/2026",
}

func sample(name string) *extract.Document {
	if name == Refusal {
		return extract.SampleRefusal()
	}
	return extract.Sample(extract.Product(name))
}

// Sample shapes invented data with one of [Names]. It also returns what the template is given for the first part.
func (t *Templates) Sample(name string) (files []File, input []byte, err error) {
	if t.byName[name] == nil {
		return nil, nil, fmt.Errorf("there is no template %q; there are %s", name, strings.Join(Names(), ", "))
	}
	for volume, err := range t.limits.volumes(sample(name)) {
		if err != nil {
			return nil, nil, err
		}
		input = volume.input(0, sampleLetterhead)
	}
	files, err = t.Shape(sample(name), sampleLetterhead)
	return files, input, err
}
