package messagingnode

import (
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"strings"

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
}

func newPartyWatcher(n *node.Node) *partyWatcher {
	section := n.Config.Messaging
	return &partyWatcher{node: n, section: section, stamp: stampFiles(n.Config.Path, section)}
}

// reload keeps the old parties if anything is amiss, such as a certificate whose key has yet to be copied.
func (w *partyWatcher) reload() (parties messaging.Parties, changed bool) {
	stamp := stampFiles(w.node.Config.Path, w.section)
	if stamp == w.stamp {
		return messaging.Parties{}, false
	}
	w.stamp = stamp
	parties, err := w.read()
	if err != nil {
		w.node.Log.Error("changed messaging parties are not taken up, and the old ones stay in use", "cause", err)
		return messaging.Parties{}, false
	}
	w.node.Log.Info("the messaging parties, their keys and their certificates are read anew")
	return parties, true
}

func (w *partyWatcher) read() (messaging.Parties, error) {
	cfg, err := config.Load(w.node.Config.Path, config.ForServing)
	if err != nil {
		return messaging.Parties{}, err
	}
	if cfg.Messaging == nil || !slices.EqualFunc(w.node.Config.Messaging.Own, cfg.Messaging.Own, sameAddresses) {
		const refusal = "a change to the own parties' HER-ids, queues or X-Road clients takes a restart"
		return messaging.Parties{}, errors.New(refusal)
	}
	w.section = cfg.Messaging
	return loadParties(cfg.Messaging)
}

// sameAddresses compares what the links and the listeners were set up from.
func sameAddresses(running, changed config.OwnParty) bool {
	return running.HERID == changed.HERID &&
		reflect.DeepEqual(running.Queues, changed.Queues) &&
		slices.Equal(running.Clients, changed.Clients) &&
		slices.Equal(running.Operators, changed.Operators)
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
