package bulknode

import (
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/czech/fais"
	"github.com/roadside-xroad/roadside/server/bulk"
)

// requesters returns them without their certificates.
func requesters(section *config.Bulk) (all []bulk.Requester) {
	for _, requester := range section.Requesters {
		all = append(all, bulk.Requester{
			AIS:     fais.AIS{OVM: requester.OVM, Code: requester.AIS},
			Client:  requester.Client,
			DataBox: requester.DataBox,
		})
	}
	return all
}

// loadCallers returns the requesters, and the certificates by which they and ISSS are known on the eGON listener.
func loadCallers(section *config.Bulk) (callers bulk.Reloadable, err error) {
	callers.Requesters = requesters(section)
	if section.EGON == nil {
		return callers, nil
	}
	for i, requester := range section.Requesters {
		if callers.Requesters[i].Certificates, err = requester.Certificates.Pins(); err != nil {
			return callers, err
		}
	}
	callers.Notifiers, err = section.EGON.ISSSCertificates.Pins()
	return callers, err
}
