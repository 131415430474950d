package console

import (
	"html/template"
	"io/fs"
	"path"
	"slices"
	"strings"
)

const (
	pageFiles   = "templates/*.html"
	sharedFiles = "templates/shared/*.html"
)

// templates has each page's template by its name. Every page defines "content", so each is
// parsed into a set of its own, together with the shared templates.
type templates map[string]*template.Template

// parseTemplates parses the pages of the engine or of a section.
func parseTemplates(source fs.FS, tones Tones) (templates, error) {
	pages, err := fs.Glob(source, pageFiles)
	if err != nil {
		return nil, err
	}
	shared, err := fs.Glob(source, sharedFiles)
	if err != nil {
		return nil, err
	}
	parsed := templates{}
	for _, file := range pages {
		name := strings.TrimSuffix(path.Base(file), ".html")
		page := template.New(name).Funcs(formats(tones)).Option("missingkey=error")
		if _, err := page.ParseFS(files, sharedFiles); err != nil {
			return nil, err
		}
		if _, err := page.ParseFS(source, slices.Concat(shared, []string{file})...); err != nil {
			return nil, err
		}
		parsed[name] = page
	}
	return parsed, nil
}
