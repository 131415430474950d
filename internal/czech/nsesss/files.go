package nsesss

import (
	"cmp"
	"context"
	"errors"
	"strconv"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
)

// File is a file of a form or of a reply.
type File struct {
	Name, MIMEType string
	Content        []byte
}

// The schema demands both, and a sender may give neither.
func (f File) name() string     { return cmp.Or(f.Name, "soubor") }
func (f File) mimeType() string { return cmp.Or(f.MIMEType, "application/octet-stream") }

// attach stores and links those of a document's files that its profile does not list yet.
func (c *Client) attach(ctx context.Context, documentID string, profile *xmldoc.Element, files []File) error {
	for index, file := range files {
		id := identify(documentID, "file "+strconv.Itoa(index))
		if findByID(profile.Find("OdkazyNaSoubory").Children(), id) != nil {
			continue
		}
		if err := c.store(ctx, id, file); err != nil {
			return err
		}
		role := "enclosure"
		if index == 0 {
			role = "main"
		}
		err := c.event(ctx, "SouborVlozitKDokumentu", func(m message) {
			m.Open("DokumentZaevidovaniSouboru")
			m.reference("IdDokument", documentID)
			m.Open("Soubor", "dmFileMetaType", role, "dmFileDescr", file.name())
			m.id(id)
			m.Close().Close()
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *Client) store(ctx context.Context, id string, file File) error {
	if _, err := c.find(ctx, content, id); !errors.Is(err, errAbsent) {
		return err
	}
	return c.event(ctx, "SouborZalozeni", func(m message) {
		m.Open("ZalozeniSouboru")
		m.content(id, file)
		m.Close()
	})
}
