package messagingnode

import (
	"crypto/x509"
	"errors"
	"slices"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// describeParties returns the parties without their keys and certificates.
func describeParties(section *config.Messaging) (parties messaging.Parties, err error) {
	for _, own := range section.Own {
		parties.Own = append(parties.Own, describeOwn(own))
	}
	for _, peer := range section.Peers {
		parties.Peers = append(parties.Peers, peer.Profile())
	}
	parties.Agreements, err = loadAgreements(section.Agreements)
	return parties, err
}

func describeOwn(settings config.OwnParty) messaging.Own {
	own := messaging.Own{
		Party:              settings.Profile(),
		Functions:          settings.Functions,
		ApplicationDecides: settings.Receipts == config.ReceiptsByApplication,
		Clients:            settings.Clients,
		Operators:          settings.Operators,
		FromRegistry:       settings.FromRegistry,
	}
	if own.FromRegistry {
		own.Queues = settings.Queues
	}
	return own
}

func loadAgreements(files []config.File) (agreements []*cppa.Document, err error) {
	for _, file := range files {
		data, err := file.Read()
		if err != nil {
			return nil, err
		}
		document, err := cppa.Parse(data)
		if err != nil {
			return nil, file.Errorf("%w", err)
		}
		agreements = append(agreements, document)
	}
	return agreements, nil
}

// loadParties goes on after a file that cannot be read, so that the operator hears of all of them at once, and one
// party's mistake holds up no other. What cannot be read stays as it is in before, or is left out if that lacks it.
func loadParties(section *config.Messaging, before messaging.Parties) (messaging.Parties, error) {
	var parties messaging.Parties
	var failures []error
	for _, settings := range section.Own {
		own, err := loadOwn(section, settings)
		failures = append(failures, err)
		isSame := func(earlier messaging.Own) bool { return earlier.ID == own.ID }
		parties.Own = append(parties.Own, loadedOrEarlier(own, err, before.Own, isSame)...)
	}
	for _, settings := range section.Peers {
		peer, err := loadPeer(settings)
		failures = append(failures, err)
		isSame := func(earlier amqpprofile.Party) bool { return earlier.ID == peer.ID }
		parties.Peers = append(parties.Peers, loadedOrEarlier(peer, err, before.Peers, isSame)...)
	}
	agreements, err := loadAgreements(section.Agreements)
	if err != nil {
		agreements = before.Agreements
	}
	parties.Agreements = agreements
	return parties, errors.Join(append(failures, err)...)
}

// loadedOrEarlier returns one party, or none if it has failed to load and has no earlier version.
func loadedOrEarlier[T any](loaded T, failure error, earlier []T, isSame func(T) bool) []T {
	if failure == nil {
		return []T{loaded}
	}
	if i := slices.IndexFunc(earlier, isSame); i >= 0 {
		return earlier[i : i+1]
	}
	return nil
}

func loadOwn(section *config.Messaging, settings config.OwnParty) (messaging.Own, error) {
	own := describeOwn(settings)
	var signingErr, decryptionErr error
	own.SigningKeys, own.Signing, signingErr = openKeys(settings.Signing)
	own.DecryptionKeys, own.Encryption, decryptionErr = openKeys(settings.Decryption)
	if settings.SyncURL != "" {
		own.Answer = messaging.PostTo(settings.SyncURL, section.MaxDocumentMegabytes<<20)
	}
	return own, errors.Join(signingErr, decryptionErr)
}

func loadPeer(settings config.Peer) (amqpprofile.Party, error) {
	peer := settings.Profile()
	var signingErr, encryptionErr error
	peer.Signing, signingErr = settings.Signing.Pins()
	peer.Encryption, encryptionErr = settings.Encryption.Pins()
	return peer, errors.Join(signingErr, encryptionErr)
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
