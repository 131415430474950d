package health

import (
	"crypto"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/roadside-xroad/roadside/internal/norway/amqpprofile"
	"github.com/roadside-xroad/roadside/internal/pki/cms"
)

// ClientID is the one client that a [Registry] knows.
const ClientID = "invented-client"

var algorithms = []jose.SignatureAlgorithm{jose.ES256, jose.PS256, jose.RS256}

// Registry is a stand-in for HelseID, the address registry and the CPA registry, over plain HTTP.
// It insists on DPoP (RFC 9449) with nonces, and on an Accept header.
type Registry struct {
	clientKey crypto.PublicKey

	mu    sync.Mutex
	pages map[string][]byte
	asked map[string]int
	down  bool
	nonce string
	// usedIDs are the ids of the proofs and assertions so far, since none may be used twice.
	usedIDs map[string]bool
	// boundTo has, for each access token, the thumbprint of the key that must sign its proofs.
	boundTo map[string]string
	// signers has the thumbprints of each party's signing certificates, newest first.
	signers map[amqpprofile.HERID][]string
	// statuses are the paths that fail, and how.
	statuses map[string]int
	// tenants is nil for a client of one organisation. tenantOf has the one for which each token was issued.
	tenants  []string
	tenantOf map[string]string
	askedBy  map[string][]string
}

// NewRegistry returns an empty registry.
func NewRegistry(clientKey crypto.PublicKey) *Registry {
	return &Registry{
		clientKey: clientKey,
		pages:     map[string][]byte{},
		asked:     map[string]int{},
		nonce:     rand.Text(),
		usedIDs:   map[string]bool{},
		boundTo:   map[string]string{},
		signers:   map[amqpprofile.HERID][]string{},
		statuses:  map[string]int{},
		tenantOf:  map[string]string{},
		askedBy:   map[string][]string{},
	}
}

func (r *Registry) locked(do func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	do()
}

// Put sets what a path answers.
func (r *Registry) Put(path string, content []byte) { r.locked(func() { r.pages[path] = content }) }

const partyJSON = `{"herId": %d, "amqpTransportStatus": "Enabled", "amqpAddress": {
	"amqpAsyncQueue": "bus.example/NS/%s", "amqpSyncQueue": %q, "amqpSyncReplyQueue": %q, "amqpErrorQueue": %q}}`

// Publish enters a party with its queues and its first certificates.
func (r *Registry) Publish(p amqpprofile.Party) {
	entry := fmt.Appendf(nil, partyJSON, p.ID, p.Queues.Async, p.Queues.Sync, p.Queues.SyncReply, p.Queues.Error)
	r.Put("/api/v1/communicationparty/"+p.ID.String(), entry)
	r.publishCertificate(p.ID, "signing", p.Signing[0])
	r.publishCertificate(p.ID, "encryption", p.Encryption[0])
	r.publishHistory(p.ID, cms.Thumbprint(p.Signing[0]))
}

// PublishOrganization is [Registry.Publish] for an organisation that lists some persons.
func (r *Registry) PublishOrganization(p amqpprofile.Party, persons ...amqpprofile.HERID) {
	r.Publish(p)
	list, _ := json.Marshal(persons) // Numbers cannot fail to be encoded.
	path := "/api/v1/communicationparty/" + p.ID.String()
	r.locked(func() {
		withoutEnd := strings.TrimSuffix(string(r.pages[path]), "}")
		r.pages[path] = fmt.Appendf(nil, `%s, "organizationDetails": {"persons": %s}}`, withoutEnd, list)
	})
}

// PublishPerson enters a person who inherits an organisation's queues and certificates.
func (r *Registry) PublishPerson(id, organization amqpprofile.HERID) {
	const personJSON = `{"herId": %d, "name": "Lege Oppdiktet", "amqpTransportStatus": "Inherited",
		"personDetails": {"parentOrganization": {"herId": %d}}}`
	r.Put("/api/v1/communicationparty/"+id.String(), fmt.Appendf(nil, personJSON, id, organization))
}

// publishHistory lists a signing certificate before the two that it follows.
func (r *Registry) publishHistory(id amqpprofile.HERID, thumbprint string) {
	const pairJSON = `{"isCurrent": %t, "signingCertificate": {"thumbprint": %q}}`
	const maxPairs = 3
	r.mu.Lock()
	defer r.mu.Unlock()
	signers := slices.Compact(slices.Insert(r.signers[id], 0, thumbprint))
	r.signers[id] = signers[:min(len(signers), maxPairs)]
	var pairs []string
	for i, signer := range r.signers[id] {
		pairs = append(pairs, fmt.Sprintf(pairJSON, i == 0, signer))
	}
	path := fmt.Sprintf("/api/v1/certificate/%d?includeHistoric=true", id)
	r.pages[path] = []byte("[" + strings.Join(pairs, ",") + "]")
}

// Fail makes a path answer with a status, or work again if that is 0.
func (r *Registry) Fail(path string, status int) { r.locked(func() { r.statuses[path] = status }) }

// Delegate makes the client a multi-tenant one, which must name one of these, such as NO:ORGNR:999999999.
func (r *Registry) Delegate(tenants ...string) { r.locked(func() { r.tenants = tenants }) }

// AskedBy returns the tenants to whom a path has been served, in order.
func (r *Registry) AskedBy(path string) (tenants []string) {
	r.locked(func() { tenants = slices.Clone(r.askedBy[path]) })
	return tenants
}

func (r *Registry) publishCertificate(id amqpprofile.HERID, use string, certificate *x509.Certificate) {
	entry := fmt.Appendf(nil, `{"certificateValue": %q}`, base64.StdEncoding.EncodeToString(certificate.Raw))
	r.Put(fmt.Sprintf("/api/v1/certificate/%d/%s", id, use), entry)
}

// SetDown begins or ends an outage.
func (r *Registry) SetDown(down bool) { r.locked(func() { r.down = down }) }

// Forget ends all tokens, and changes the nonce.
func (r *Registry) Forget() {
	r.locked(func() {
		r.boundTo = map[string]string{}
		r.nonce = rand.Text()
	})
}

// Asked returns how often a path has been served.
func (r *Registry) Asked(path string) (count int) {
	r.locked(func() { count = r.asked[path] })
	return count
}

func (r *Registry) ServeHTTP(w http.ResponseWriter, req *http.Request) {
	r.mu.Lock()
	defer r.mu.Unlock()
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("DPoP-Nonce", r.nonce)
	var token string
	_, _ = fmt.Sscanf(req.Header.Get("Authorization"), "DPoP %s", &token) // Without that header, token stays empty.
	key, refusal := r.checkProof(req, token)
	path := req.URL.RequestURI()
	page := r.pages[path]
	mediaType := "application/xml"
	if strings.HasPrefix(path, "/api/") {
		mediaType = "application/json"
	}
	switch {
	case r.down:
		w.WriteHeader(http.StatusServiceUnavailable)
	case req.URL.Path == "/connect/token":
		r.issueToken(w, req, key, refusal)
	case refusal != "" || r.boundTo[token] != key:
		w.WriteHeader(http.StatusUnauthorized)
	case r.statuses[path] != 0:
		w.WriteHeader(r.statuses[path])
	case req.Header.Get("Accept") != mediaType:
		w.WriteHeader(http.StatusNotAcceptable)
	case page == nil:
		w.WriteHeader(http.StatusNotFound)
	default:
		r.asked[path]++
		if tenant := r.tenantOf[token]; tenant != "" {
			r.askedBy[path] = append(r.askedBy[path], tenant)
		}
		w.Header().Set("Content-Type", mediaType)
		_, _ = w.Write(page) // This fails only if the caller has gone.
	}
}

func (r *Registry) firstUse(id string) bool {
	used := r.usedIDs[id] || id == ""
	r.usedIDs[id] = true
	return !used
}

// checkProof returns the thumbprint of the DPoP proof's key, or else the OAuth error.
func (r *Registry) checkProof(req *http.Request, token string) (key, refusal string) {
	var claims struct {
		ID     string `json:"jti"`
		Method string `json:"htm"`
		URL    string `json:"htu"`
		Hash   string `json:"ath"`
		Nonce  string `json:"nonce"`
	}
	const invalidProof = "invalid_dpop_proof"
	proof, err := jwt.ParseSigned(req.Header.Get("DPoP"), algorithms)
	if err != nil {
		return "", invalidProof
	}
	header := proof.Headers[0]
	if header.JSONWebKey == nil || header.ExtraHeaders["typ"] != "dpop+jwt" {
		return "", invalidProof
	}
	if err := proof.Claims(header.JSONWebKey, &claims); err != nil {
		return "", invalidProof
	}
	if !r.firstUse(claims.ID) {
		return "", invalidProof
	}
	if claims.Method != req.Method || claims.URL != "http://"+req.Host+req.URL.Path {
		return "", invalidProof
	}
	hash := sha256.Sum256([]byte(token))
	if token != "" && claims.Hash != base64.RawURLEncoding.EncodeToString(hash[:]) {
		return "", invalidProof
	}
	if claims.Nonce != r.nonce {
		return "", "use_dpop_nonce"
	}
	thumbprint, _ := header.JSONWebKey.Thumbprint(crypto.SHA256) // A key that has verified a signature has one.
	return string(thumbprint), ""
}

// admitsClient checks the grant and the client assertion of a request for a token, and returns its tenant.
func (r *Registry) admitsClient(req *http.Request) (tenant string, admitted bool) {
	assertion, err := jwt.ParseSigned(req.PostFormValue("client_assertion"), algorithms)
	if err != nil {
		return "", false
	}
	var claims jwt.Claims
	var details tenantClaim
	if err := assertion.Claims(r.clientKey, &claims, &details); err != nil {
		return "", false
	}
	if !r.firstUse(claims.ID) || req.PostFormValue("grant_type") != "client_credentials" {
		return "", false
	}
	expected := jwt.Expected{
		Issuer:      ClientID,
		Subject:     ClientID,
		AnyAudience: jwt.Audience{"http://" + req.Host},
		Time:        time.Now(),
	}
	tenant = details.tenant()
	isDelegated := slices.Contains(r.tenants, tenant) || (r.tenants == nil && details.Details == nil)
	return tenant, isDelegated && claims.Validate(expected) == nil
}

// tenantClaim is how a multi-tenant client names an organisation.
type tenantClaim struct {
	Details []struct {
		Type string                                  `json:"type"`
		Role map[string]map[string]map[string]string `json:"practitioner_role"`
	} `json:"assertion_details"`
}

func (c tenantClaim) tenant() string {
	for _, detail := range c.Details {
		id := detail.Role["organization"]["identifier"]
		if detail.Type == "helseid_authorization" && id["system"] == "urn:oid:1.0.6523" && id["type"] == "ENH" {
			return id["value"]
		}
	}
	return ""
}

func (r *Registry) issueToken(w http.ResponseWriter, req *http.Request, key, refusal string) {
	req.Body = http.MaxBytesReader(w, req.Body, 1<<16)
	tenant, admitted := r.admitsClient(req)
	if !admitted {
		refusal = "invalid_client"
	}
	if refusal != "" {
		w.WriteHeader(http.StatusBadRequest)
		fmt.Fprintf(w, "{\"error\":%q}\n", refusal)
		return
	}
	token := rand.Text()
	r.boundTo[token] = key
	r.tenantOf[token] = tenant
	r.asked[req.URL.Path]++
	fmt.Fprintf(w, `{"access_token": %q, "token_type": "DPoP", "expires_in": 600}`, token)
}
