package timestamp

import (
	"bytes"
	"crypto/x509"
	"encoding/asn1"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/roadside-xroad/roadside/internal/pki/cms"
)

// maxClockGap is how far a stamp's time may be from ours. Beyond it, one of the two is plainly wrong.
const maxClockGap = 15 * time.Minute

// grantedToken returns the token in a response, or the service's reasons for giving none.
func grantedToken(answer []byte) ([]byte, error) {
	var response Response
	if _, err := asn1.Unmarshal(answer, &response); err != nil {
		return nil, errors.New("the service's answer is no time-stamp response; check its address")
	}
	status := response.Status
	if status.Code == Granted || status.Code == GrantedWithChanges {
		return response.Token.FullBytes, nil
	}
	reasons := []string{fmt.Sprintf("status %d", status.Code)}
	for _, failure := range slices.Sorted(maps.Keys(failureTexts)) {
		if status.Failures.At(int(failure)) == 1 {
			reasons = append(reasons, failureTexts[failure])
		}
	}
	if len(status.Texts) > 0 {
		reasons = append(reasons, fmt.Sprintf("%.200q", status.Texts[0].Bytes))
	}
	return nil, fmt.Errorf("the service refused: %s", strings.Join(reasons, ", "))
}

// checkToken fails unless a token answers the request, and is signed by a certificate that is meant for that.
func (c *Client) checkToken(token []byte, request Request) error {
	signed, err := cms.VerifyTimeStamp(token)
	if _, lacking := errors.AsType[*cms.WrongCertificateError](err); lacking {
		return errors.New("it lacks its signer's certificate")
	}
	if errors.Is(err, cms.ErrMalformed) {
		return errors.New("it is no time-stamp token")
	}
	if err != nil {
		return err
	}
	var info Info
	if _, err := asn1.Unmarshal(signed.Document, &info); err != nil {
		return errors.New("its content cannot be read")
	}
	switch {
	case !info.Imprint.Algorithm.Algorithm.Equal(SHA256) || !bytes.Equal(info.Imprint.Hash, request.Imprint.Hash):
		return errors.New("it has the imprint of other data")
	case info.Nonce == nil || info.Nonce.Cmp(request.Nonce) != 0:
		return errors.New("it lacks the nonce of our request")
	case request.Policy != nil && !info.Policy.Equal(request.Policy):
		return fmt.Errorf("it has the policy %s instead of %s", info.Policy, request.Policy)
	case time.Since(info.Time).Abs() > maxClockGap:
		return fmt.Errorf("its time is %s, which is far from this machine's; check both clocks",
			info.Time.UTC().Format(time.RFC3339))
	}
	return c.checkSigner(signed, info.Time)
}

func (c *Client) checkSigner(signed cms.Signed, at time.Time) error {
	signer := signed.Signer
	if !slices.Contains(signer.ExtKeyUsage, x509.ExtKeyUsageTimeStamping) {
		return errors.New("its signer's certificate is not meant for time stamps")
	}
	if at.Before(signer.NotBefore) || at.After(signer.NotAfter) {
		return fmt.Errorf("its signer's certificate is valid only from %s to %s",
			signer.NotBefore.Format(time.DateOnly), signer.NotAfter.Format(time.DateOnly))
	}
	if c.Authorities == nil {
		return nil
	}
	options := x509.VerifyOptions{
		Roots:         c.Authorities,
		Intermediates: x509.NewCertPool(),
		CurrentTime:   at,
		KeyUsages:     []x509.ExtKeyUsage{x509.ExtKeyUsageTimeStamping},
	}
	for _, other := range signed.Others {
		options.Intermediates.AddCert(other)
	}
	if _, err := signer.Verify(options); err != nil {
		return fmt.Errorf("none of the configured authorities vouches for its signer %q: %w", signer.Subject, err)
	}
	return nil
}
