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
	maxOCSPBytes, ocspTimeout = 64 << 10, 5 * time.Second
	maxCRLBytes, crlTimeout   = 32 << 20, 20 * time.Second
	clockSlack                = 5 * time.Minute
	// undatedLifetime is that of an answer that names no next update.
	undatedLifetime = 15 * time.Minute
)

var deltaCRL = asn1.ObjectIdentifier{2, 5, 29, 27}

type digest [sha256.Size]byte

type listKey struct {
	address string
	issuer  digest
}

// revocation keeps verified answers until their next update.
type revocation struct {
	verdicts cache.Cache[digest, bool]
	lists    cache.Cache[listKey, datedList]
}

type datedList struct {
	*x509.RevocationList
	until time.Time
}

// revoked asks the certificate's responders, and failing those reads its lists. One that names neither cannot be revoked online.
func (r *revocation) revoked(ctx context.Context, certificate, issuer *x509.Certificate) (bool, error) {
	addresses := slices.Concat(certificate.OCSPServer, certificate.CRLDistributionPoints)
	if len(addresses) == 0 {
		return false, nil
	}
	revoked, err := r.verdicts.Get(ctx, sha256.Sum256(certificate.Raw), time.Time{}, func(ctx context.Context) (bool, time.Time, error) {
		var failures []string
		for i, address := range addresses {
			ask := r.readList
			if i < len(certificate.OCSPServer) {
				ask = askResponder
			}
			revoked, until, err := ask(ctx, address, certificate, issuer)
			if err == nil {
				return revoked, until, nil
			}
			failures = append(failures, fmt.Sprintf("%s: %v", address, err))
		}
		return false, time.Time{}, errors.New(strings.Join(failures, "; "))
	})
	if err != nil {
		return false, fmt.Errorf("%w: whether a certificate is revoked: %w", amqpprofile.ErrUnavailable, err)
	}
	return revoked, nil
}

func askResponder(ctx context.Context, address string, certificate, issuer *x509.Certificate) (revoked bool, until time.Time, err error) {
	request, err := ocsp.CreateRequest(certificate, issuer, nil)
	if err != nil {
		return false, until, err
	}
	body, err := fetch(ctx, address, request, maxOCSPBytes, ocspTimeout)
	if err != nil {
		return false, until, err
	}
	// Without an issuer, the library checks only that a bundled certificate has signed.
	answer, err := ocsp.ParseResponseForCert(body, certificate, nil)
	if err == nil {
		err = checkResponder(answer, issuer)
	}
	if err != nil {
		return false, until, err
	}
	if answer.Status != ocsp.Good && answer.Status != ocsp.Revoked {
		return false, until, errors.New("it does not know the certificate")
	}
	until, err = validUntil(answer.ThisUpdate, answer.NextUpdate)
	return answer.Status == ocsp.Revoked, until, err
}

// checkResponder takes the issuer's word, or that of a certificate which it has issued for this purpose.
func checkResponder(answer *ocsp.Response, issuer *x509.Certificate) error {
	delegate, now := answer.Certificate, time.Now()
	if answer.CheckSignatureFrom(issuer) == nil || (delegate != nil && delegate.CheckSignatureFrom(issuer) == nil &&
		slices.Contains(delegate.ExtKeyUsage, x509.ExtKeyUsageOCSPSigning) && now.After(delegate.NotBefore) && now.Before(delegate.NotAfter)) {
		return nil
	}
	return errors.New("its answer is not signed by the issuer, nor by a responder of the issuer's")
}

func (r *revocation) readList(ctx context.Context, address string, certificate, issuer *x509.Certificate) (revoked bool, until time.Time, err error) {
	list, err := r.lists.Get(ctx, listKey{address, sha256.Sum256(issuer.Raw)}, time.Time{}, func(ctx context.Context) (list datedList, until time.Time, err error) {
		body, err := fetch(ctx, address, nil, maxCRLBytes, crlTimeout)
		if err != nil {
			return list, until, err
		}
		if list.RevocationList, err = ParseList(body); err != nil {
			return list, until, err
		}
		if list.CheckSignatureFrom(issuer) != nil || !bytes.Equal(list.RawIssuer, issuer.RawSubject) {
			return list, until, errors.New("the list is not signed by the issuer")
		}
		if slices.ContainsFunc(list.Extensions, func(e pkix.Extension) bool { return e.Id.Equal(deltaCRL) }) {
			return list, until, errors.New("it is only a delta list")
		}
		list.until, err = validUntil(list.ThisUpdate, list.NextUpdate)
		return list, list.until, err
	})
	return err == nil && lists(list.RevocationList, certificate), list.until, err
}

// ParseList reads a CRL in PEM or DER.
func ParseList(data []byte) (*x509.RevocationList, error) {
	if block, _ := pem.Decode(data); block != nil {
		data = block.Bytes
	}
	return x509.ParseRevocationList(data)
}

func validUntil(thisUpdate, nextUpdate time.Time) (time.Time, error) {
	if nextUpdate.IsZero() {
		nextUpdate = thisUpdate.Add(undatedLifetime)
	}
	if time.Until(thisUpdate) > clockSlack || time.Now().After(nextUpdate) {
		return nextUpdate, fmt.Errorf("its answer is stale or early: it holds from %s to %s", amqpprofile.Timestamp(thisUpdate), amqpprofile.Timestamp(nextUpdate))
	}
	return nextUpdate, nil
}

// fetch posts an OCSP request, or without one gets a list. It follows no redirect, which no certificate would vouch for.
func fetch(ctx context.Context, address string, request []byte, maxBytes int64, timeout time.Duration) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, bytes.NewReader(request))
	if err != nil {
		return nil, err
	}
	if req.Close = true; request != nil {
		req.Method, req.Header = http.MethodPost, http.Header{"Content-Type": {"application/ocsp-request"}}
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
