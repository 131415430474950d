package trust

import (
	"bytes"
	"context"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"time"

	"golang.org/x/crypto/ocsp"

	"github.com/roadside-xroad/roadside/internal/cache"
	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
)

const (
	maxOCSPBytes = 64 << 10
	ocspTimeout  = 5 * time.Second
	maxCRLBytes  = 32 << 20
	crlTimeout   = 20 * time.Second
	// clockSlack is how far in the future an answer may be dated.
	clockSlack = 5 * time.Minute
	// undatedLifetime is how long an answer holds that names no next update.
	undatedLifetime = 15 * time.Minute
)

// deltaCRLIndicator is the extension of a list that has only the changes since another.
var deltaCRLIndicator = asn1.ObjectIdentifier{2, 5, 29, 27}

// digest identifies a certificate.
type digest [sha256.Size]byte

// listKey has the issuer too, since a cached list has been verified against only that one.
type listKey struct {
	address string
	issuer  digest
}

// revocation asks online whether certificates are revoked, and keeps verified answers until their next update.
type revocation struct {
	isRevoked cache.Cache[digest, bool]
	lists     cache.Cache[listKey, datedList]
}

// datedList is a verified CRL, with the time until which it holds.
type datedList struct {
	*x509.RevocationList
	until time.Time
}

// revoked reports whether a certificate is revoked. One that names no responder and no list cannot be revoked online.
func (r *revocation) revoked(ctx context.Context, certificate, issuer *x509.Certificate) (bool, error) {
	if len(certificate.OCSPServer) == 0 && len(certificate.CRLDistributionPoints) == 0 {
		return false, nil
	}
	key := sha256.Sum256(certificate.Raw)
	revoked, err := r.isRevoked.Get(ctx, key, time.Time{}, func(ctx context.Context) (bool, time.Time, error) {
		return r.ask(ctx, certificate, issuer)
	})
	if err != nil {
		return false, fmt.Errorf("%w: whether a certificate is revoked: %w", amqpprofile.ErrUnavailable, err)
	}
	return revoked, nil
}

// ask tries the certificate's OCSP responders and then its lists, and takes the first answer that holds.
func (r *revocation) ask(ctx context.Context, certificate, issuer *x509.Certificate) (bool, time.Time, error) {
	var failures []string
	for _, address := range certificate.OCSPServer {
		revoked, until, err := askResponder(ctx, address, certificate, issuer)
		if err == nil {
			return revoked, until, nil
		}
		failures = append(failures, fmt.Sprintf("%s: %v", address, err))
	}
	for _, address := range certificate.CRLDistributionPoints {
		list, err := r.list(ctx, address, issuer)
		if err == nil {
			return isListed(list.RevocationList, certificate), list.until, nil
		}
		failures = append(failures, fmt.Sprintf("%s: %v", address, err))
	}
	return false, time.Time{}, errors.New(strings.Join(failures, "; "))
}

func askResponder(
	ctx context.Context, address string, certificate, issuer *x509.Certificate,
) (revoked bool, until time.Time, err error) {
	request, err := ocsp.CreateRequest(certificate, issuer, nil)
	if err != nil {
		return false, time.Time{}, err
	}
	body, err := fetch(ctx, address, request, maxOCSPBytes, ocspTimeout)
	if err != nil {
		return false, time.Time{}, err
	}
	// Without an issuer, the library checks only that a bundled certificate has signed. checkResponder does the rest.
	answer, err := ocsp.ParseResponseForCert(body, certificate, nil)
	if err != nil {
		return false, time.Time{}, err
	}
	if err := checkResponder(answer, issuer); err != nil {
		return false, time.Time{}, err
	}
	if answer.Status != ocsp.Good && answer.Status != ocsp.Revoked {
		return false, time.Time{}, errors.New("it does not know the certificate")
	}
	until, err = validUntil(answer.ThisUpdate, answer.NextUpdate)
	return answer.Status == ocsp.Revoked, until, err
}

// checkResponder accepts an answer that the issuer has signed, or a responder that the issuer has certified.
func checkResponder(answer *ocsp.Response, issuer *x509.Certificate) error {
	if answer.CheckSignatureFrom(issuer) == nil || isResponderOf(issuer, answer.Certificate) {
		return nil
	}
	return errors.New("its answer is not signed by the issuer, nor by a responder of the issuer's")
}

func isResponderOf(issuer, delegate *x509.Certificate) bool {
	if delegate == nil || delegate.CheckSignatureFrom(issuer) != nil {
		return false
	}
	now := time.Now()
	inDate := now.After(delegate.NotBefore) && now.Before(delegate.NotAfter)
	return inDate && slices.Contains(delegate.ExtKeyUsage, x509.ExtKeyUsageOCSPSigning)
}

// list returns an issuer's CRL. It is cached apart from the answers, since many certificates share it.
func (r *revocation) list(ctx context.Context, address string, issuer *x509.Certificate) (datedList, error) {
	key := listKey{address: address, issuer: sha256.Sum256(issuer.Raw)}
	return r.lists.Get(ctx, key, time.Time{}, func(ctx context.Context) (datedList, time.Time, error) {
		list, err := fetchList(ctx, address, issuer)
		return list, list.until, err
	})
}

func fetchList(ctx context.Context, address string, issuer *x509.Certificate) (datedList, error) {
	body, err := fetch(ctx, address, nil, maxCRLBytes, crlTimeout)
	if err != nil {
		return datedList{}, err
	}
	list, err := ParseList(body)
	if err != nil {
		return datedList{}, err
	}
	if list.CheckSignatureFrom(issuer) != nil || !bytes.Equal(list.RawIssuer, issuer.RawSubject) {
		return datedList{}, errors.New("the list is not signed by the issuer")
	}
	if slices.ContainsFunc(list.Extensions, func(e pkix.Extension) bool { return e.Id.Equal(deltaCRLIndicator) }) {
		return datedList{}, errors.New("it is only a delta list")
	}
	until, err := validUntil(list.ThisUpdate, list.NextUpdate)
	return datedList{RevocationList: list, until: until}, err
}

// ParseList reads a CRL in PEM or DER.
func ParseList(data []byte) (*x509.RevocationList, error) {
	if block, _ := pem.Decode(data); block != nil {
		data = block.Bytes
	}
	return x509.ParseRevocationList(data)
}

// validUntil returns when an answer expires, and fails for one that does not hold at present.
func validUntil(thisUpdate, nextUpdate time.Time) (time.Time, error) {
	if nextUpdate.IsZero() {
		nextUpdate = thisUpdate.Add(undatedLifetime)
	}
	if time.Until(thisUpdate) > clockSlack || time.Now().After(nextUpdate) {
		from := amqpprofile.Timestamp(thisUpdate)
		to := amqpprofile.Timestamp(nextUpdate)
		return nextUpdate, fmt.Errorf("its answer is stale or early: it holds from %s to %s", from, to)
	}
	return nextUpdate, nil
}

// fetch posts an OCSP request, or gets a list if the request is nil.
// It follows no redirect, since no certificate vouches for the new address.
func fetch(ctx context.Context, address string, request []byte, maxBytes int64, timeout time.Duration) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, bytes.NewReader(request))
	if err != nil {
		return nil, err
	}
	req.Close = true
	if request != nil {
		req.Method = http.MethodPost
		req.Header.Set("Content-Type", "application/ocsp-request")
	}
	resp, err := http.DefaultTransport.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return nil, errors.New("it answers " + resp.Status)
	}
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxBytes+1))
	if int64(len(body)) > maxBytes {
		return nil, fmt.Errorf("its reply is over %d bytes", maxBytes)
	}
	return body, err
}
