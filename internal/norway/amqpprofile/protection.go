package amqpprofile

import (
	"errors"
	"mime"
	"strings"
)

// Protection is what is done to a document before it is sent.
type Protection struct{ Signed, Encrypted bool }

// FullProtection is the rule; anything less has to be agreed.
var FullProtection = Protection{Signed: true, Encrypted: true}

var protections = []struct {
	Protection
	name, contentType string
}{
	{
		Protection:  FullProtection,
		name:        "signed-and-encrypted",
		contentType: "application/pkcs7-mime; smime-type=signed-and-enveloped-data",
	},
	{
		Protection:  Protection{Signed: true},
		name:        "signed",
		contentType: "application/pkcs7-mime; smime-type=signed-data",
	},
	{
		Protection:  Protection{Encrypted: true},
		name:        "encrypted",
		contentType: "application/pkcs7-mime; smime-type=enveloped-data",
	},
	{
		Protection:  Protection{},
		name:        "none",
		contentType: "application/soap+xml",
	},
}

// ContentType returns the content type that announces the protection.
func (p Protection) ContentType() (contentType string) {
	for _, known := range protections {
		if known.Protection == p {
			contentType = known.contentType
		}
	}
	return contentType
}

// Covers reports whether p has all that least has.
func (p Protection) Covers(least Protection) bool {
	return (p.Signed || !least.Signed) && (p.Encrypted || !least.Encrypted)
}

// UnmarshalText implements [encoding.TextUnmarshaler].
func (p *Protection) UnmarshalText(text []byte) error {
	for _, known := range protections {
		if known.name == string(text) {
			*p = known.Protection
			return nil
		}
	}
	return errors.New("want signed-and-encrypted, signed, encrypted or none")
}

// ProtectionOf reads a content type. text/plain is not in the profile, but .NET peers use it for plain XML.
func ProtectionOf(contentType string) (Protection, bool) {
	mediaType, parameters, _ := mime.ParseMediaType(strings.ToLower(contentType))
	for _, known := range protections {
		if known.contentType == mediaType || known.contentType == mediaType+"; smime-type="+parameters["smime-type"] {
			return known.Protection, true
		}
	}
	return Protection{}, mediaType == "text/plain"
}
