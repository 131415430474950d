package messagingnode

import (
	"crypto/x509"
	"errors"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// describeParties returns the parties without their keys and certificates.
func describeParties(section *config.Messaging) (parties messaging.Parties, err error) {
	for _, own := range section.Own {
		parties.Own = append(parties.Own, messaging.Own{
			Party:              own.Profile(),
			Functions:          own.Functions,
			ApplicationDecides: own.Receipts == config.ReceiptsByApplication,
			Clients:            own.Clients,
			Operators:          own.Operators,
		})
	}
	for _, peer := range section.Peers {
		parties.Peers = append(parties.Peers, peer.Profile())
	}
	for _, file := range section.Agreements {
		data, err := file.Read()
		if err != nil {
			return parties, err
		}
		document, err := cppa.Parse(data)
		if err != nil {
			return parties, file.Errorf("%w", err)
		}
		parties.Agreements = append(parties.Agreements, document)
	}
	return parties, nil
}

// loadParties goes on after a file that cannot be read, so that the operator hears of all of them at once.
func loadParties(section *config.Messaging) (messaging.Parties, error) {
	parties, err := describeParties(section)
	failures := []error{err}
	for i, settings := range section.Own {
		own := &parties.Own[i]
		own.SigningKeys, own.Signing, err = openKeys(settings.Signing)
		failures = append(failures, err)
		own.DecryptionKeys, own.Encryption, err = openKeys(settings.Decryption)
		failures = append(failures, err)
		if settings.SyncURL != "" {
			own.Answer = messaging.PostTo(settings.SyncURL, section.MaxDocumentMegabytes<<20)
		}
	}
	for i, settings := range section.Peers {
		peer := &parties.Peers[i]
		peer.Signing, err = settings.Signing.Pins()
		failures = append(failures, err)
		peer.Encryption, err = settings.Encryption.Pins()
		failures = append(failures, err)
	}
	return parties, errors.Join(failures...)
}

func openKeys(list []config.PrivateKey) (opened []keys.Key, certificates []*x509.Certificate, err error) {
	for _, settings := range list {
		key, err := settings.Open()
		if err != nil {
			return nil, nil, err
		}
		opened = append(opened, key)
		certificates = append(certificates, key.Certificate())
	}
	return opened, certificates, nil
}
