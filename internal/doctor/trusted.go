package doctor

import (
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/checkup"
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
