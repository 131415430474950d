package messaging

import (
	"strings"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// clipped makes a peer's text safe to store.
func clipped(text string) string { return xmldoc.Clip(text, 1000) }

func collapsed(text string) string { return strings.Join(strings.Fields(text), " ") }

// loggedID keeps out of the log whatever else a peer has put in an id's place.
func loggedID(id string) string {
	if uuid.Validate(id) != nil {
		return "(no UUID)"
	}
	return amqpprofile.CanonicalID(id)
}
