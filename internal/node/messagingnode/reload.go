package messagingnode

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/roadside-xroad/roadside/client/registry"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/server/messaging"
)

// partyWatcher reads the parties anew when the configuration, or a file that they name, has changed.
type partyWatcher struct {
	node *node.Node
	// section is the last that was read, whether or not its files could be.
	section *config.Messaging
	// stamp changes whenever one of the watched files does.
	stamp string
	// parties are those in use.
	parties messaging.Parties
	// registry is nil if the server was started without one.
	registry *registry.Client
}

func newPartyWatcher(n *node.Node) *partyWatcher {
	section := n.Config.Messaging
	return &partyWatcher{node: n, section: section, stamp: stampFiles(n.Config.Path, section)}
}

// reload keeps the old version of whatever is amiss, such as a party whose key has yet to be copied.
func (w *partyWatcher) reload() (parties messaging.Parties, changed bool) {
	stamp := stampFiles(w.node.Config.Path, w.section)
	if stamp == w.stamp {
		return messaging.Parties{}, false
	}
	w.stamp = stamp
	err := w.read()
	w.parties.ReloadFailure = err
	if err != nil {
		w.node.Log.Error("changed messaging parties are not taken up in full", "cause", err)
	} else {
		w.node.Log.Info("the messaging parties, their keys and their certificates are read anew")
	}
	return w.parties, true
}

func (w *partyWatcher) read() error {
	cfg, err := config.Load(w.node.Config.Path, config.ForServing)
	if err != nil {
		return err
	}
	section := cfg.Messaging
	if section == nil {
		return errors.New("switching messaging off takes a restart")
	}
	needsRegistry := slices.ContainsFunc(section.Own, func(own config.OwnParty) bool { return own.FromRegistry })
	if needsRegistry && w.registry == nil {
		return errors.New("from_registry needs messaging.registry, and adding that takes a restart")
	}
	if w.registry != nil && section.Registry != nil {
		w.registry.SetOrganizations(organizations(section.Registry))
	}
	w.section = section
	w.parties, err = loadParties(section, w.parties)
	return err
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
