// Package healthpeer is the party of the health network that the sandbox plays. It is a real node, so it checks
// and answers a message as any Roadside does. Its database lies in a temporary folder, and ends with it.
package healthpeer

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/node"
	"github.com/roadside-xroad/roadside/internal/node/messagingnode"
	"github.com/roadside-xroad/roadside/internal/sandbox/runner"
	"github.com/roadside-xroad/roadside/server/messaging"
)

type peer struct {
	folder  string
	node    *node.Node
	service *messaging.Service
	stop    context.CancelFunc
	running sync.WaitGroup
}

// Start is a [runner.StartPeer].
func Start(ctx context.Context, section *config.SandboxHealthNetwork, brokerURL string) (runner.Peer, error) {
	if err := checkFiles(section); err != nil {
		return nil, err
	}
	folder, err := os.MkdirTemp("", "roadside-sandbox-")
	if err != nil {
		return nil, err
	}
	ctx, stop := context.WithCancel(ctx)
	p := &peer{folder: folder, stop: stop}
	if err := p.start(ctx, settings(section, brokerURL)); err != nil {
		p.Close()
		return nil, err
	}
	return p, nil
}

// checkFiles reports a bad file by its line in the sandbox's file, where the node would name its own.
func checkFiles(section *config.SandboxHealthNetwork) error {
	_, signingErr := section.Peer.Signing.Load()
	_, decryptionErr := section.Peer.Decryption.Load()
	failures := []error{signingErr, decryptionErr}
	for _, party := range section.Parties {
		_, signingErr := party.Signing.Pins()
		_, encryptionErr := party.Encryption.Pins()
		failures = append(failures, signingErr, encryptionErr)
	}
	return errors.Join(failures...)
}

// mapping is a part of the node's configuration.
type mapping map[string]any

func settings(section *config.SandboxHealthNetwork, brokerURL string) mapping {
	keys := func(identity config.Identity) []mapping {
		return []mapping{{"certificate": absolute(identity.Certificate), "key": absolute(identity.Key)}}
	}
	own := mapping{
		"her_id":     section.Peer.HERID,
		"name":       "Stand-in peer",
		"signing":    keys(section.Peer.Signing),
		"decryption": keys(section.Peer.Decryption),
	}
	var peers []mapping
	for _, party := range section.Parties {
		peers = append(peers,
			mapping{"her_id": party.HERID, "signing": paths(party.Signing), "encryption": paths(party.Encryption)})
	}
	broker := mapping{"url": brokerURL}
	return mapping{"messaging": mapping{"broker": broker, "tick": "200ms", "own": []mapping{own}, "peers": peers}}
}

func paths(files config.Certificates) (all []string) {
	for _, file := range files {
		all = append(all, absolute(file))
	}
	return all
}

// absolute is needed because the node's paths start at its own folder.
func absolute(file config.File) string {
	path, _ := filepath.Abs(file.Path) // The file has just been read, so the working folder exists.
	return path
}

func (p *peer) start(ctx context.Context, settings mapping) error {
	// JSON is YAML too.
	content, err := json.Marshal(settings)
	if err != nil {
		return err
	}
	path := filepath.Join(p.folder, config.DefaultFile)
	if err := os.WriteFile(path, []byte(strings.ReplaceAll(string(content), "${", "$${")), 0o600); err != nil {
		return err
	}
	cfg, err := config.Load(path, config.ForServing)
	if err != nil {
		return err
	}
	program := node.Program{Services: []node.Service{messagingnode.Service}}
	if p.node, err = node.Open(ctx, program, cfg, io.Discard); err != nil {
		return err
	}
	if err := p.node.Listen(ctx); err != nil {
		return err
	}
	p.running.Go(func() { _ = p.node.Run(ctx) }) // Only a listener can fail, and this node has none.
	p.service, err = messagingnode.Offline(p.node)
	return err
}

func (p *peer) Send(ctx context.Context, document []byte) (msgID string, err error) {
	sent, _, err := p.service.Send(ctx, p.service.Operator(), messaging.Submission{Document: document})
	return sent.MsgID, err
}

func (p *peer) Close() {
	p.stop()
	p.running.Wait()
	if p.node != nil {
		p.node.Close()
	}
	_ = os.RemoveAll(p.folder) // It is only a temporary folder.
}
