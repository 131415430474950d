package validation

import (
	"crypto/sha256"
	"encoding/json"
	"regexp"
	"strings"

	"github.com/roadside-xroad/roadside/internal/czech/egov"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/internal/format/textfile"
	"github.com/roadside-xroad/roadside/server/bulk/internal/sanitize"
)

// Draft is a request as it was read, in either format and from any channel.
type Draft struct {
	Content
	Source
}

// Content is all that makes two requests the same. Its JSON is hashed into a
// stored fingerprint, so a field that is added must be left out when empty.
type Content struct {
	fais.Definition
	Rows     *string  `json:"rows,omitempty"`
	Uploads  []string `json:"uploads,omitempty"`
	Encoding string   `json:"encoding,omitempty"`
	// AIFOMap and ICOs are the lists of subjects in an E153 call.
	AIFOMap []egov.AIFOLink `json:"aifoMap,omitempty"`
	ICOs    []string        `json:"icos,omitempty"`
}

// Source is what is known of a request apart from its content.
type Source struct {
	// Faults are how the document breaks its schema, or its channel's rules.
	Faults []fais.Reason
	// Received is the document's hash. It identifies a draft with faults, whose content cannot be trusted.
	Received [sha256.Size]byte
	// File holds the rows, once they have been opened.
	File *textfile.Text
	// AsksForMaps is true if the document asks for AIFO maps, and does not merely get them by default.
	AsksForMaps bool
	ViaDataBox  bool
}

// Malformed returns the draft of a document that cannot be read as a request.
func Malformed(document []byte, faults ...fais.Reason) Draft {
	return Draft{Source: Source{Faults: faults, Received: sha256.Sum256(document)}}
}

// FormalFault returns a reason of the formal step. Its field may be empty.
func FormalFault(code, field, message string) fais.Reason {
	return fais.Reason{Step: fais.Formal, Code: code, Column: field, Message: message}
}

// fingerprint returns a hash that is the same for a request and its repeats.
func (d Draft) fingerprint() ([sha256.Size]byte, error) {
	if len(d.Faults) > 0 {
		return d.Received, nil
	}
	hash := sha256.New()
	err := json.NewEncoder(hash).Encode(d.Content)
	return [sha256.Size]byte(hash.Sum(nil)), err
}

var (
	indentation = regexp.MustCompile(`(?m)^ +`)
	lineEnds    = strings.NewReplacer("\r\n", "\n", "\r", "\n")
)

// Normalized removes what only the layout of a document adds, so that a request is the same in XML and in JSON.
func Normalized(c Content) Content {
	c.Subject = sanitize.Whitespace(c.Subject)
	c.User = sanitize.Whitespace(c.User)
	c.Purpose = sanitize.Whitespace(c.Purpose)
	c.AISRequestID = sanitize.Whitespace(c.AISRequestID)
	c.AIFOStore = strings.ToLower(c.AIFOStore)
	c.Template = strings.TrimSpace(lineEnds.Replace(c.Template))
	if c.Rows != nil {
		rows := lineEnds.Replace(*c.Rows)
		rows = indentation.ReplaceAllString(rows, "")
		rows = strings.TrimLeft(rows, "\n")
		rows = strings.TrimRight(rows, " \t\n")
		c.Rows = &rows
	}
	return c
}
