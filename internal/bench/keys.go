package main

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"os"
	"path/filepath"

	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/xroad"
)

// A peer is configured before the benchmark starts, so its addresses are fixed.
const (
	peerAddress      = "127.0.0.1:18443"
	collectorAddress = "127.0.0.1:18444"
)

const peerConfig = `{
  "server": {
    "address": %[2]q, "batchmaxsize": 1000,
    "tls": {"certificate": "%[1]s/provider.pem", "key": "%[1]s/provider.key"},
    "xroad": {"certificate": "%[1]s/ss.pem"}
  },
  "elections": [{
    "name": %[3]q, "address": %[4]q, "servername": %[5]q, "rootca": "%[1]s/collector.pem",
    "clientcert": "%[1]s/provider.pem", "clientkey": "%[1]s/provider.key"
  }]
}
`

type partyKeys struct{ securityServer, provider, consumer, collector tls.Certificate }

// prepareKeys loads each party's key or makes it, and writes a configuration for a peer beside the keys.
func (b *bench) prepareKeys() (err error) {
	if b.keysDir, err = filepath.Abs(cmp.Or(b.keysDir, b.dir)); err != nil {
		return err
	}
	if err := os.MkdirAll(b.keysDir, 0o750); err != nil {
		return err
	}
	keysByFile := map[string]*tls.Certificate{
		"ss":        &b.keys.securityServer,
		"provider":  &b.keys.provider,
		"consumer":  &b.keys.consumer,
		"collector": &b.keys.collector,
	}
	for name, key := range keysByFile {
		base := filepath.Join(b.keysDir, name)
		if *key, err = tls.LoadX509KeyPair(base+".pem", base+".key"); err == nil {
			continue
		}
		if *key, err = xroad.GenerateCertificate(name, "127.0.0.1", collector.ServerName); err != nil {
			return err
		}
		if err := pemfile.Write(base, *key); err != nil {
			return err
		}
	}
	config := fmt.Appendf(nil, peerConfig, b.keysDir, peerAddress, election, collectorAddress, collector.ServerName)
	return os.WriteFile(filepath.Join(b.keysDir, "xroad-service.json"), config, 0o600)
}
