package faisnode

import (
	"context"
	"crypto/x509"

	"github.com/roadside-xroad/roadside/internal/checkup"
	"github.com/roadside-xroad/roadside/internal/config"
	"github.com/roadside-xroad/roadside/internal/czech/pdfdoc"
)

// CheckSeal adds doctor's findings on the seal under a key of the configuration, and reports whether it can seal.
func CheckSeal(ctx context.Context, c *checkup.Checkup, sealLeg string, seal config.Seal) (pdfdoc.Sealer, bool) {
	sealer, err := seal.Sealer()
	if !c.Judge(sealLeg, err, "a trial page was sealed", "mend the seal's key") {
		return sealer, false
	}
	checkSealCertificate(c, sealLeg, sealer.Key.Chain[0])

	timeStampLeg := sealLeg + ".time_stamp"
	service := seal.TimeStamp
	if service == nil {
		c.Warn(timeStampLeg, "there is none, so seals have no time stamp, which Czech law demands of a public body",
			"set its url to a qualified time-stamp service")
		return sealer, true
	}
	c.Identity(timeStampLeg, service.Identity, checkup.AnyKey)
	err = c.Within(ctx, func(ctx context.Context) error {
		_, err := sealer.Seal(ctx, pdfdoc.New().Finish())
		return err
	})
	c.Judge("Roadside → time-stamp service", err, "a trial page got a valid stamp",
		"check the url, root_ca and login in "+timeStampLeg+", and the credit with the service; "+
			"until then sealed replies wait")
	return sealer, true
}

func checkSealCertificate(c *checkup.Checkup, sealLeg string, certificate *x509.Certificate) {
	const (
		remedy  = "get a certificate for electronic seals, with an RSA or ECDSA key"
		signing = x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment
	)
	c.Dates(sealLeg, certificate)
	if certificate.KeyUsage != 0 && certificate.KeyUsage&signing == 0 {
		c.Warn(sealLeg, "its certificate is not meant for signing, so validators reject the seal", remedy)
	}
	if certificate.PublicKeyAlgorithm == x509.Ed25519 {
		c.Warn(sealLeg, "its key is Ed25519, which the EU's validator rejects", remedy)
	}
}
