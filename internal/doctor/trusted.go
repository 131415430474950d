package doctor

import (
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/concern"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/node"
)

// checkTrustedCertificates warns of the authorities and callers' pins that end soon. Our own certificates and the
// security servers' pins have checks of their own.
func checkTrustedCertificates(cfg *config.Config, c *checkup.Checkup) {
	hasOwnCheck := func(held config.HeldCertificate) bool {
		return held.Own || strings.Contains(held.Key, "security_server_certificates")
	}
	for _, ending := range node.ExpiryConcerns(slices.DeleteFunc(cfg.HeldCertificates(), hasOwnCheck)) {
		c.Warn(ending.Subject, ending.Summary, ending.Remedy)
	}
}

// withoutCheckedCertificates drops the concerns that the checks of the certificates' files have reported. What stays is
// a certificate that a server still uses, although its file has been renewed.
func withoutCheckedCertificates(concerns concern.List, cfg *config.Config) concern.List {
	inFiles := node.ExpiryConcerns(cfg.HeldCertificates())
	return slices.DeleteFunc(concerns, func(found concern.Concern) bool {
		// Messaging watches its files, and so never uses other certificates than those that were checked.
		if found.Code == "certificate_or_clock" {
			return cfg.Messaging != nil && strings.Contains(found.Summary, "certificate of")
		}
		// A server's summary goes on with its name.
		isSame := func(checked concern.Concern) bool { return strings.HasPrefix(found.Summary, checked.Summary) }
		return slices.ContainsFunc(inFiles, isSame)
	})
}
