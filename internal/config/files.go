package config

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"

	"github.com/roadside-xroad/roadside/internal/format/bounded"
	"github.com/roadside-xroad/roadside/xroad"
)

// maxNamedFileBytes bounds a file that the configuration names. The largest is a CRL.
const maxNamedFileBytes = 64 * bounded.MiB

// Source is the place in the configuration where a value was, or should be.
type Source struct {
	file string
	line int
	key  string
}

// Errorf returns an error that begins with the place.
func (s Source) Errorf(format string, args ...any) error {
	place := s.file
	if s.line > 0 {
		place += fmt.Sprintf(", line %d", s.line)
	}
	if s.key != "" {
		place += ": " + s.key
	}
	return fmt.Errorf("%s: %w", place, fmt.Errorf(format, args...))
}

// File is a path from the configuration. It is read only by the commands that
// need it, so an operator can run the others without the right to read keys.
type File struct {
	Path string
	Source
}

// FlagFile returns a path that was given on the command line.
func FlagFile(flag, path string) File { return File{Path: path, Source: Source{file: flag}} }

// IsSet reports whether the configuration names the file.
func (f File) IsSet() bool { return f.Path != "" }

// Read returns the file's content.
func (f File) Read() ([]byte, error) {
	data, err := bounded.ReadFile(f.Path, maxNamedFileBytes)
	if err != nil {
		return nil, f.Errorf("%w", err)
	}
	return data, nil
}

// Identity is a certificate and its private key, both in PEM.
type Identity struct {
	Certificate File `yaml:"certificate" reload:"while-set"`
	Key         File `yaml:"key" reload:"while-set"`
}

// IsSet reports whether the configuration names either file.
func (i Identity) IsSet() bool { return i.Certificate.IsSet() || i.Key.IsSet() }

// Load reads the certificate and its key. It returns nil if the identity is not set.
func (i Identity) Load() (*tls.Certificate, error) {
	if !i.IsSet() {
		return nil, nil //nolint:nilnil // An identity is optional.
	}
	certificate, err := i.Certificate.Read()
	if err != nil {
		return nil, err
	}
	key, err := i.Key.Read()
	if err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair(certificate, key)
	if err != nil {
		return nil, i.Key.Errorf("%w; want an unencrypted PEM key that belongs to %s", err, i.Certificate.Path)
	}
	return &pair, nil
}

// ServerTLS returns the settings of a listener that asks for no client certificate, or nil for plain HTTP.
func (i Identity) ServerTLS() (*tls.Config, error) {
	certificate, err := i.Load()
	if certificate == nil {
		return nil, err
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{*certificate}}, nil
}

// Certificates are files that each hold certificates in PEM, or one in DER.
type Certificates []File

// Pins returns all the certificates.
func (c Certificates) Pins() (xroad.Pins, error) {
	var pins xroad.Pins
	for _, file := range c {
		data, err := file.Read()
		if err != nil {
			return nil, err
		}
		found, err := xroad.ParsePins(data)
		if err != nil {
			return nil, file.Errorf("%s: %w", file.Path, err)
		}
		pins = append(pins, found...)
	}
	return pins, nil
}

// Pool returns the certificates as authorities to verify chains against.
func (c Certificates) Pool() (*x509.CertPool, error) {
	certificates, err := c.Pins()
	pool := x509.NewCertPool()
	for _, certificate := range certificates {
		pool.AddCert(certificate)
	}
	return pool, err
}

func (i Identity) check(d *decoder, section string) {
	if i.Certificate.IsSet() != i.Key.IsSet() {
		d.fail(section, "certificate and key go together; set both")
	}
}
