package main

import (
	"runtime"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/norway/msghead"
	"github.com/roadside-xroad/roadside/internal/pki/cms"
	"github.com/roadside-xroad/roadside/internal/pki/keys"
	"github.com/roadside-xroad/roadside/internal/sandbox/health"
)

// cryptographyRate signs, encrypts, decrypts and verifies a letter and its receipt, on every core.
func cryptographyRate(key keys.Key) (float64, error) {
	letter := newLetter(health.Clinic)
	receipt := msghead.Examine(letter, nil).Answer(amqpprofile.Party{ID: health.Clinic})
	roundTrip := func() error {
		if err := sealAndOpen(letter, key); err != nil {
			return err
		}
		return sealAndOpen(receipt, key)
	}
	return perSecond(roundTrips/2, runtime.NumCPU(), roundTrip, nil)
}

func sealAndOpen(document []byte, key keys.Key) error {
	signed, err := cms.Sign(document, key)
	if err != nil {
		return err
	}
	encrypted, err := cms.Encrypt(signed, key.Certificate())
	if err != nil {
		return err
	}
	decrypted, _, err := cms.Decrypt(encrypted, []keys.Key{key})
	if err != nil {
		return err
	}
	_, err = cms.Verify(decrypted, key.Chain)
	return err
}
