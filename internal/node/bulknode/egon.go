package bulknode

import (
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/server/bulk"
)

// loadEGONCallers reads the certificates by which requesters and ISSS are known on the eGON listener.
func loadEGONCallers(section *config.Bulk, settings *bulk.Config) (err error) {
	if section.EGON == nil {
		return nil
	}
	for i, requester := range section.Requesters {
		if settings.Requesters[i].Certificates, err = requester.Certificates.Pins(); err != nil {
			return err
		}
	}
	settings.Notifiers, err = section.EGON.ISSSCertificates.Pins()
	return err
}
