package config

import "crypto/tls"

// Endpoint is a system that is called over TLS.
type Endpoint struct {
	URL string `yaml:"url" reload:"identifies"`
	Identity
	RootCA Certificates `yaml:"root_ca" reload:"while-set"`
}

// TLS reads the endpoint's certificates. Without root_ca the system's authorities count.
func (e Endpoint) TLS() (*tls.Config, error) {
	settings := &tls.Config{MinVersion: tls.VersionTLS12}
	certificate, err := e.Load()
	if err != nil {
		return settings, err
	}
	if certificate != nil {
		settings.Certificates = []tls.Certificate{*certificate}
	}
	if len(e.RootCA) > 0 {
		settings.RootCAs, err = e.RootCA.Pool()
	}
	return settings, err
}

func (e Endpoint) check(d *decoder, section string) {
	checkURL(d, section+".url", e.URL)
	e.Identity.check(d, section)
}
