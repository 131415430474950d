package runner

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"slices"

	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/pki/pemfile"
	"github.com/roadside-xroad/roadside/internal/sandbox/collector"
	"github.com/roadside-xroad/roadside/xroad"
)

// identity returns a stand-in's certificate, which it makes if both files are missing.
func (r *runner) identity(section string, listener config.StandInListener) (*tls.Certificate, error) {
	const half = "%s is missing, but %s is there; bring it back, or remove the other to have both made anew"
	certificate := listener.Certificate
	key := listener.Key
	switch {
	case isMissing(certificate) && isMissing(key):
		if err := r.makeIdentity(section, listener); err != nil {
			return nil, err
		}
	case isMissing(certificate):
		return nil, certificate.Errorf(half, certificate.Path, key.Path)
	case isMissing(key):
		return nil, key.Errorf(half, key.Path, certificate.Path)
	}
	pair, err := listener.Load()
	if err == nil && pair.Leaf.PublicKeyAlgorithm != x509.RSA {
		return nil, key.Errorf("want an RSA key; name two files that do not exist, and they are made")
	}
	return pair, err
}

func isMissing(file config.File) bool {
	_, err := os.Lstat(file.Path)
	return errors.Is(err, fs.ErrNotExist)
}

func (r *runner) makeIdentity(section string, listener config.StandInListener) error {
	// Each certificate has the collector's name, since several stand-ins may share one.
	hosts := append([]string{"localhost", "127.0.0.1", "::1", collector.ServerName}, r.config.Hosts...)
	host, _, _ := net.SplitHostPort(listener.Listen) // The file's check has refused what does not split.
	if host != "" && !slices.Contains(hosts, host) {
		hosts = append(hosts, host)
	}
	pair, err := xroad.GenerateCertificate("stand-in "+section, hosts...)
	if err != nil {
		return err
	}
	key, err := pemfile.Key(pair)
	if err != nil {
		return err
	}
	if err := create(listener.Key, key, 0o600); err != nil {
		return err
	}
	// The certificate is public, and the programs that pin it may run as other users.
	if err := create(listener.Certificate, pemfile.Certificate(pair), 0o644); err != nil {
		return errors.Join(err, os.Remove(listener.Key.Path))
	}
	r.say(section, "made %s and %s", listener.Certificate.Path, listener.Key.Path)
	return nil
}

// create writes a file that does not exist yet.
func create(file config.File, content []byte, mode fs.FileMode) error {
	if err := os.MkdirAll(filepath.Dir(file.Path), 0o750); err != nil {
		return file.Errorf("%w", err)
	}
	created, err := os.OpenFile(file.Path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return file.Errorf("%w", err)
	}
	_, err = created.Write(content)
	return errors.Join(err, created.Close())
}
