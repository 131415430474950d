package messaging

import (
	"strings"

	"github.com/google/uuid"

	"github.com/roadside-xroad/roadside/internal/format/xmldoc"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

// maxTextLength bounds each text of a peer's that is stored.
const maxTextLength = 1000

// clipped makes a peer's text safe to store.
func clipped(text string) string { return xmldoc.Clip(text, maxTextLength) }

// collapsed trims a text, and turns each run of white space into one space.
func collapsed(text string) string { return strings.Join(strings.Fields(text), " ") }

// loggedID returns an id for the log. It hides anything but a UUID, since a peer may have put personal data there.
func loggedID(id string) string {
	if !isUUID(id) {
		return "(no UUID)"
	}
	return amqpprofile.CanonicalID(id)
}

func isUUID(id string) bool { return uuid.Validate(id) == nil }
