package cli

import (
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/norway/cppa"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// describeParties returns them without keys and certificates.
func describeParties(section *config.Messaging) (parties messaging.Parties, err error) {
	for _, own := range section.Own {
		parties.Own = append(parties.Own, messaging.Own{
			Party: own.Profile(), Functions: own.Functions, ApplicationDecides: own.Receipts == config.ReceiptsByApplication, Clients: own.Clients, Operators: own.Operators,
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

func loadParties(section *config.Messaging) (messaging.Parties, error) {
	parties, err := describeParties(section)
	for i, settings := range section.Own {
		own := &parties.Own[i]
		var signingErr, decryptionErr error
		own.SigningKeys, own.Signing, signingErr = openKeys(settings.Signing)
		own.DecryptionKeys, own.Encryption, decryptionErr = openKeys(settings.Decryption)
		if err = errors.Join(err, signingErr, decryptionErr); settings.SyncURL != "" {
			own.Answer = messaging.PostTo(settings.SyncURL, section.MaxDocumentMegabytes<<20)
		}
	}
	for i, settings := range section.Peers {
		var signingErr, encryptionErr error
		parties.Peers[i].Signing, signingErr = settings.Signing.Pins()
		parties.Peers[i].Encryption, encryptionErr = settings.Encryption.Pins()
		err = errors.Join(err, signingErr, encryptionErr)
	}
	return parties, err
}

func openKeys(list []config.PrivateKey) (opened []keys.Key, certificates []*x509.Certificate, err error) {
	for _, settings := range list {
		key, err := settings.Open()
		if err != nil {
			return nil, nil, err
		}
		opened, certificates = append(opened, key), append(certificates, key.Certificate())
	}
	return opened, certificates, nil
}

// partyWatcher reads the parties anew when the configuration, or a file that they name, has changed.
type partyWatcher struct {
	node *node
	// section is the last that was read, whether or not its files could be.
	section *config.Messaging
	stamp   string
}

// reload keeps the old ones if anything is amiss, such as a certificate whose key has yet to be copied.
func (w *partyWatcher) reload() (parties messaging.Parties, changed bool) {
	path := w.node.config.Path
	stamp := stampFiles(path, w.section)
	if stamp == w.stamp {
		return parties, false
	}
	w.stamp = stamp
	cfg, err := config.Load(path, config.ForServing)
	if err == nil && !sameOwnParties(w.node.config.Messaging, cfg.Messaging) {
		err = errors.New("a change to the own parties' HER-ids, queues or X-Road clients takes a restart")
	}
	if err == nil {
		w.section = cfg.Messaging
		parties, err = loadParties(cfg.Messaging)
	}
	if err != nil {
		w.node.log.Error("changed messaging parties are not taken up, and the old ones stay in use", "cause", err)
		return parties, false
	}
	w.node.log.Info("the messaging parties, their keys and their certificates are read anew")
	return parties, true
}

func sameOwnParties(running, changed *config.Messaging) bool {
	return changed != nil && slices.EqualFunc(running.Own, changed.Own, func(a, b config.OwnParty) bool {
		return a.HERID == b.HERID && reflect.DeepEqual(a.Queues, b.Queues) && slices.Equal(a.Clients, b.Clients) && slices.Equal(a.Operators, b.Operators)
	})
}

func watchedFiles(section *config.Messaging) []config.File {
	files := slices.Clone(section.Agreements)
	for _, own := range section.Own {
		for _, key := range slices.Concat(own.Signing, own.Decryption) {
			files = append(files, key.Files()...)
		}
	}
	for _, peer := range section.Peers {
		files = slices.Concat(files, peer.Signing, peer.Encryption)
	}
	return files
}

func stampFiles(configPath string, section *config.Messaging) string {
	var stamp strings.Builder
	for _, file := range append(watchedFiles(section), config.File{Path: configPath}) {
		if info, err := os.Stat(file.Path); err == nil {
			fmt.Fprintln(&stamp, file.Path, info.Size(), info.ModTime().UnixNano())
		}
	}
	return stamp.String()
}
