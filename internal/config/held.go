package config

import (
	"crypto/x509"
	"reflect"
	"slices"

	"github.com/roadside-xroad/roadside/xroad"
)

// HeldCertificate is what one of the configuration's certificate files holds.
type HeldCertificate struct {
	// Key is where the configuration names the file.
	Key string
	// Own is true if the certificate is one that we present or seal with, and false for a pin or an authority.
	Own bool
	// Certificate is our own, or else the one in the file that lasts longest.
	*x509.Certificate
}

// HeldCertificates reads the certificates that the configuration names, but for those that a service watches by
// itself. It leaves out a file that cannot be read, which whoever needs it reports, and a pin or an authority that is
// listed beside its successor.
func (c *Config) HeldCertificates() []HeldCertificate {
	var held heldCertificates
	held.collect(reflect.ValueOf(c))
	if c.XRoadService != nil {
		held.addTrusted(c.XRoadService.Authority)
	}
	return held
}

type heldCertificates []HeldCertificate

func (h *heldCertificates) collect(value reflect.Value) {
	switch typed := value.Interface().(type) {
	case Identity:
		h.addOwn(typed.Certificate, readCertificates(typed.Certificate))
	case PrivateKey:
		h.addPrivateKey(typed)
	case Certificates:
		h.addTrusted(typed...)
	case Collector:
		h.addTrusted(typed.RootCA)
		h.collectInside(value)
	default:
		h.collectInside(value)
	}
}

func (h *heldCertificates) collectInside(value reflect.Value) {
	switch {
	case value.Kind() == reflect.Pointer && !value.IsNil():
		h.collect(value.Elem())
	case value.Kind() == reflect.Slice:
		for _, entry := range value.Seq2() {
			h.collect(entry)
		}
	case isSection(value.Type()):
		for field, inside := range value.Fields() {
			if field.IsExported() && ruleOf(field) != reloadByService {
				h.collect(inside)
			}
		}
	}
}

func (h *heldCertificates) addPrivateKey(private PrivateKey) {
	if !private.PKCS12.IsSet() {
		h.addOwn(private.Certificate, readCertificates(private.Certificate))
	} else if key, err := private.Open(); err == nil {
		h.addOwn(private.PKCS12, key.Chain)
	}
}

func (h *heldCertificates) addOwn(file File, chain []*x509.Certificate) {
	if len(chain) > 0 {
		h.add(HeldCertificate{Key: file.key, Own: true, Certificate: chain[0]})
	}
}

// addTrusted judges a file by the certificate that lasts longest, since a bundle of authorities has old ones too.
func (h *heldCertificates) addTrusted(files ...File) {
	var listed []HeldCertificate
	for _, file := range files {
		if found := readCertificates(file); len(found) > 0 {
			longest := slices.MaxFunc(found, func(a, b *x509.Certificate) int { return a.NotAfter.Compare(b.NotAfter) })
			listed = append(listed, HeldCertificate{Key: file.key, Certificate: longest})
		}
	}
	for _, one := range listed {
		succeeds := func(other HeldCertificate) bool {
			return slices.Equal(other.RawSubject, one.RawSubject) && other.NotAfter.After(one.NotAfter)
		}
		if !slices.ContainsFunc(listed, succeeds) {
			h.add(one)
		}
	}
}

// add skips a file that one section has taken over from another.
func (h *heldCertificates) add(one HeldCertificate) {
	if !slices.ContainsFunc(*h, func(other HeldCertificate) bool { return other.Key == one.Key }) {
		*h = append(*h, one)
	}
}

func readCertificates(file File) xroad.Pins {
	if !file.IsSet() {
		return nil
	}
	found, _ := Certificates{file}.Pins()
	return found
}
